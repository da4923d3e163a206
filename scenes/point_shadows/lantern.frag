#version 410 core
// The lantern from outside: dark brass, with the glow of the flame in its holes.

#include "lamp.glsl"

in vec3 world_position;
in vec3 world_normal;
out vec4 color;

uniform vec3 camera_position;
uniform vec3 flame;

void main() {
    float facing = max(dot(normalize(world_normal), normalize(camera_position - world_position)), 0.0);
    vec3 brass = vec3(0.3, 0.15, 0.06) * (0.4 + 0.6 * facing);
    vec3 glow = flame + 0.6 * facing * facing;
    color = vec4(mix(glow, brass, smoothstep(-0.04, 0.04, metal(world_position))), 1.0);
}
