#version 410 core

#include "world.glsl"

in vec3 ray;
out vec4 color;

uniform sampler2D heights;

void main() {
    vec3 direction = normalize(ray);
    float sun = smoothstep(0.9992, 0.9997, dot(direction, toward_sun()));
    // The height map is noise enough for clouds too.
    float up = max(direction.y, 0.0);
    float cloud = smoothstep(0.1, 1.1, textureLod(heights, 0.13 * direction.xz / (up + 0.1), 0.0).r);
    vec3 light = mix(sky_color(direction), vec3(0.95, 0.68, 0.55), 0.7 * cloud * smoothstep(0.02, 0.2, up));
    color = for_screen(light + sun);
}
