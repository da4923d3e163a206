#version 410 core
// How bright a white, matte surface is when it faces each way.

#include "sampling.glsl"

in vec3 ray;
out vec4 color;

uniform samplerCube sky;

const int SAMPLES = 256;

void main() {
    mat3 to_world = around(normalize(ray));
    float level = level_for(sky, float(SAMPLES) / (2.0 * PI));
    vec3 sum = vec3(0.0);
    for (int i = 0; i < SAMPLES; i++) {
        // These directions are as dense as the cosine, so their plain mean is Lambert's integral.
        vec2 point = point_of(i, SAMPLES);
        sum += textureLod(sky, to_world * tilted(sqrt(point.x), point.y), level).rgb;
    }
    color = vec4(sum / float(SAMPLES), 1.0);
}
