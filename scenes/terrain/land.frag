#version 410 core
// Land with its wireframe, water, and haze.

#include "world.glsl"

in vec3 world_position;
in vec3 weights;
flat in float level;
out vec4 color;

uniform sampler2D ground;
uniform vec3 camera_position;
uniform float wireframe;
uniform bool show_levels;

vec3 water_color(vec3 ray, float depth) {
    vec3 body = mix(vec3(0.04, 0.24, 0.22), vec3(0.004, 0.04, 0.09), min(2.0 * depth, 1.0));
    float grazing = 1.0 - abs(ray.y);
    grazing *= grazing;
    return mix(body, sky_color(vec3(ray.x, -ray.y, ray.z)), 0.8 * grazing * grazing);
}

// Lines are a pixel wide, and fade before triangles get so small that they would run together.
float wire() {
    vec3 per_pixel = fwidth(weights);
    vec3 pixels = weights / max(per_pixel, 1e-6);
    float line = max(1.0 - min(pixels.x, min(pixels.y, pixels.z)), 0.0);
    return line / (1.0 + 12.0 * dot(per_pixel, per_pixel));
}

vec3 level_color() {
    vec3 hue = 0.5 + 0.5 * cos(1.4 * clamp(log2(level), 1.0, 4.0) - vec3(5.6, 3.5, 1.4));
    return 0.5 * hue * hue;
}

void main() {
    vec3 ray = normalize(world_position - camera_position);
    vec4 land = textureLod(ground, world_position.xz / MAP_SIDE, 0.0);
    float dry = smoothstep(-0.04, 0.02, land.a);
    vec3 light = mix(water_color(ray, max(-land.a, 0.0)), land.rgb, dry);
    if (show_levels) {
        light = level_color() * (0.5 + dry * land.g);
    }
    light += wireframe * wire() * mix(0.35, 1.0, dry) * (light + vec3(0.16, 0.2, 0.2));

    float far = min(distance(world_position.xz, camera_position.xz) / HORIZON, 1.0);
    color = for_screen(mix(light, sky_color(ray), far * far * far));
}
