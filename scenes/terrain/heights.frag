#version 410 core
// The height map: octaves of noise, with the sea at 0.

#include "../common/noise.glsl"

in vec2 uv;
out float height;

void main() {
    float sum = 0.0;
    float weight = 1.0;
    vec2 slope = vec2(0.0);
    for (int period = 4; period <= 512; period *= 2) {
        vec3 octave = value_noise(uv * float(period), period);
        // Less detail where it is steep already looks like erosion.
        slope += octave.yz;
        sum += weight * octave.x / (1.0 + 0.6 * dot(slope, slope));
        weight *= 0.52;
    }
    height = 0.6 * sum * sum - 0.26;
}
