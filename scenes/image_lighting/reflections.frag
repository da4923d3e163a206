#version 410 core
// The sky as a rough mirror shows it. Each level is rougher than the one before.

#include "sampling.glsl"

in vec3 ray;
out vec4 color;

uniform samplerCube sky;
uniform int iteration;

const int SAMPLES = 96;
const float LAST_LEVEL = 4.0;

float ggx_density(float cosine, float roughness) {
    float alpha = roughness * roughness;
    float spread = alpha / (cosine * cosine * (alpha * alpha - 1.0) + 1.0);
    return spread * spread / PI;
}

void main() {
    if (iteration == 0) {
        color = textureLod(sky, ray, 1.0);
        return;
    }
    float roughness = float(iteration) / LAST_LEVEL;
    mat3 to_world = around(normalize(ray));
    vec4 sum = vec4(0.0);
    for (int i = 0; i < SAMPLES; i++) {
        // The eye is taken to look along the normal, so that one direction is all that the result depends on.
        vec3 facet = microfacet(point_of(i, SAMPLES), roughness);
        vec3 to_light = reflect(vec3(0, 0, -1), facet);
        float level = level_for(sky, float(SAMPLES) * ggx_density(facet.z, roughness) / 4.0);
        sum += max(to_light.z, 0.0) * vec4(textureLod(sky, to_world * to_light, level).rgb, 1.0);
    }
    color = sum / sum.a;
}
