#version 410 core

#include "world.glsl"

in vec3 ray;
out vec4 color;

void main() {
    vec3 direction = normalize(ray);
    float sun = smoothstep(0.9992, 0.9997, dot(direction, toward_sun()));
    color = for_screen(sky_color(direction) + sun);
}
