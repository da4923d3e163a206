#version 410 core
// The colour of the land in the sun, with its shadows. Alpha is the height, from which the shore is drawn.

#include "../common/noise.glsl"
#include "world.glsl"

in vec2 uv;
out vec4 color;

uniform sampler2D heights;

float height_at(vec2 place) {
    return relief * textureLod(heights, place / MAP_SIDE, 0.0).r;
}

// Walks toward the sun, and notes how narrowly the ray clears the land.
float sunlight(vec3 point) {
    float clearance = 1.0;
    for (float way = 0.2; way < 20.0; way *= 1.25) {
        vec3 probe = point + way * toward_sun();
        clearance = min(clearance, 0.5 + 8.0 * (probe.y - height_at(probe.xz)) / way);
    }
    return smoothstep(0.0, 1.0, clearance);
}

// `patchiness` roughens the borders between sand, grass, rock and snow.
vec3 albedo(float height, float flatness, float patchiness) {
    const vec3 SAND = vec3(0.5, 0.4, 0.24), GRASS = vec3(0.1, 0.19, 0.04);
    const vec3 ROCK = vec3(0.2, 0.165, 0.15), SNOW = vec3(0.62, 0.66, 0.72);
    vec3 cover = mix(SAND, GRASS, smoothstep(0.03, 0.16, height));
    cover = mix(cover, ROCK, smoothstep(0.2, 0.34, 1.0 - flatness + 0.09 * height + 0.2 * patchiness));
    return mix(cover * (1.0 + 0.5 * patchiness), SNOW, smoothstep(5.4, 5.6, height + 3.5 * flatness + patchiness));
}

void main() {
    vec2 place = uv * MAP_SIDE;
    vec2 texel = vec2(MAP_SIDE / float(textureSize(heights, 0).x), 0.0);
    float height = height_at(place);
    vec3 normal = normalize(vec3(
        height_at(place - texel.xy) - height_at(place + texel.xy),
        2.0 * texel.x,
        height_at(place - texel.yx) - height_at(place + texel.yx)));

    float sun = max(dot(normal, toward_sun()), 0.0) * sunlight(vec3(place.x, height, place.y));
    vec3 light = vec3(2.8, 1.75, 0.9) * sun + vec3(0.14, 0.21, 0.38) * normal.y;
    float patchiness = 0.5 * (value_noise(128.0 * uv, 128).x + value_noise(512.0 * uv, 512).x) - 0.5;
    color = vec4(albedo(height, normal.y, patchiness) * light, height);
}
