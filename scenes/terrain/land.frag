#version 410 core
// Land with its wireframe, water, and haze.

#include "world.glsl"

in vec3 world_position;
in vec3 weights;
out vec4 color;

uniform sampler2D ground;
uniform vec3 camera_position;
uniform float wireframe;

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
    return line * (1.0 - smoothstep(0.0, 0.4, max(per_pixel.x, max(per_pixel.y, per_pixel.z))));
}

void main() {
    vec3 ray = normalize(world_position - camera_position);
    vec4 land = textureLod(ground, world_position.xz / MAP_SIDE, 0.0);
    vec3 light = land.rgb + wireframe * wire() * (land.rgb + vec3(0.16, 0.22, 0.22));
    light = mix(water_color(ray, max(-land.a, 0.0)), light, smoothstep(-0.04, 0.02, land.a));

    float far = min(distance(world_position.xz, camera_position.xz) / HORIZON, 1.0);
    color = for_screen(mix(light, sky_color(ray), far * far * far));
}
