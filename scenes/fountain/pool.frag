#version 330 core
// The night, and rippling water at y = 0 that takes the colours of the jets.

#include "jets.glsl"

in vec3 ray;
out vec4 color;

uniform vec3 camera_position;
uniform float time;

float near_to(float radius, float wanted, float width) {
    float off = (radius - wanted) / width;
    return 1.0 / (1.0 + off * off);
}

void main() {
    vec3 direction = normalize(ray);
    vec3 light = vec3(0.001, 0.002, 0.008) + vec3(0.012, 0.011, 0.035) * near_to(direction.y, 0.0, 0.08);
    if (direction.y * camera_position.y < 0.0) {
        float radius = length(camera_position.xz - direction.xz * camera_position.y / direction.y);
        float ripple = 1.0 + 0.5 * sin(14.0 * radius - 4.0 * time) * near_to(radius, 0.0, 4.0);
        vec3 lamps = 0.5 * GOLD * near_to(radius, 0.0, 0.4) + 0.08 * ROSE * near_to(radius, 2.4, 0.3)
            + 0.08 * BLUE * near_to(radius, RING_RADIUS, 0.3);
        light += lamps * ripple;
    }
    color = vec4(light, 1.0);
}
