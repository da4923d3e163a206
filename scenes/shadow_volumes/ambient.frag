#version 330 core
// The light that reaches everything, in shadow or not.

in vec3 world_position;
in vec3 world_normal;
out vec4 color;

uniform float ambient;

void main() {
    float from_above = 0.75 + 0.25 * normalize(world_normal).y;
    color = vec4(ambient * from_above * vec3(0.5, 0.6, 1.0), 1.0);
}
