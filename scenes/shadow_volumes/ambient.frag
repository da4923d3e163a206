#version 330 core
// The light that reaches everything, in shadow or not.

in vec3 world_position;
in vec3 world_normal;
out vec4 color;

uniform float ambient;

void main() {
    // The sky is dark, so most of it has bounced off the floor.
    vec3 normal = normalize(world_normal);
    float from_floor = (1.0 - normal.y) * (1.0 - 0.7 * normal.x);
    color = vec4(ambient * (vec3(0.5, 0.6, 1.3) + 9.0 * from_floor * vec3(1.0, 0.92, 0.9)), 1.0);
}
