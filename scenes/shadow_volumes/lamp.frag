#version 330 core
// What one lamp adds. It knows nothing of shadows: the stencil test leaves those pixels out.

in vec3 world_position;
in vec3 world_normal;
out vec4 color;

uniform vec3 lamp_position;
uniform vec3 lamp_color;

void main() {
    vec3 to_lamp = normalize(lamp_position - world_position);
    // The light ends a little before the silhouette, whose edges would show as steps.
    float facing = max(dot(normalize(world_normal), to_lamp) - 0.1, 0.0);
    // The lamp is a spot that points at the origin.
    float beam = smoothstep(0.88, 0.985, dot(to_lamp, normalize(lamp_position)));
    color = vec4(1.4 * lamp_color * facing * beam, 0.0);
}
