#version 410 core
// The light from every direction: a sky with clouds and hills, over a lake that mirrors them.

#include "../common/noise.glsl"

in vec3 ray;
out vec4 color;

uniform int weather;
uniform float elevation;

const int OVERCAST = 1;

float billows(vec2 place) {
    float sum = 0.0;
    for (float scale = 1.0; scale <= 16.0; scale *= 2.0) {
        sum += value_noise(place * scale + 7.3 * scale, 256).x / scale;
    }
    return sum / 2.0;
}

vec3 sunset(vec3 direction) {
    float angle = radians(elevation);
    float sunward = 0.5 + 0.5 * dot(direction, vec3(-0.8 * cos(angle), sin(angle), 0.6 * cos(angle)));
    vec3 haze = mix(vec3(1.3, 0.62, 0.36), vec3(3.2, 1.6, 0.5), pow(sunward, 4.0));
    vec3 light = mix(vec3(0.08, 0.3, 0.75), haze, exp(-7.0 * direction.y));

    float cloud = smoothstep(0.48, 0.72, billows(1.3 * direction.xz / (direction.y + 0.15)));
    light = mix(light, haze * 1.2 + 0.15, 0.85 * cloud * smoothstep(0.02, 0.15, direction.y));
    light += vec3(1.0, 0.75, 0.45) * (120.0 * pow(sunward, 1200.0) + 3.0 * pow(sunward, 60.0));

    float ridge = 0.2 * billows(3.0 * normalize(direction.xz + 1e-6)) - 0.055;
    vec3 hills = vec3(0.04, 0.045, 0.1) + 0.2 * haze * exp(-30.0 * direction.y);
    return mix(hills, light, smoothstep(-0.01, 0.01, direction.y - ridge));
}

void main() {
    vec3 direction = normalize(ray);
    vec3 upward = vec3(direction.x, abs(direction.y), direction.z);
    // The standard overcast sky is three times as bright overhead as at the horizon.
    vec3 light = weather == OVERCAST ? vec3(1.0 + 2.0 * upward.y) / 3.0 : sunset(upward);
    if (direction.y < 0.0) {
        light = mix(vec3(0.005, 0.03, 0.06), light, 0.06 + 0.7 * pow(1.0 - upward.y, 8.0));
    }
    color = vec4(light, 1.0);
}
