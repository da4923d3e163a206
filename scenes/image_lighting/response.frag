#version 410 core
// How much of an even, white sky a surface reflects, as a factor and an offset for its reflectance head-on.
// The cosine of the view runs across, and the roughness upward.

#include "sampling.glsl"

in vec2 uv;
out vec2 factor_and_offset;

const int SAMPLES = 256;

// The share of the microfacets that others do not hide from a direction.
float unhidden(float cosine, float roughness) {
    return cosine / mix(cosine, 1.0, roughness * roughness / 2.0);
}

void main() {
    vec3 to_eye = tilted(uv.x, 0.0);
    float roughness = uv.y;
    vec2 sum = vec2(0.0);
    for (int i = 0; i < SAMPLES; i++) {
        vec3 facet = microfacet(point_of(i, SAMPLES), roughness);
        vec3 to_light = reflect(-to_eye, facet);
        if (to_light.z > 0.0) {
            float facing = dot(to_eye, facet);
            float weight = unhidden(to_eye.z, roughness) * unhidden(to_light.z, roughness) * facing / (facet.z * to_eye.z);
            float fresnel = pow(max(1.0 - facing, 0.0), 5.0);
            sum += weight * vec2(1.0 - fresnel, fresnel);
        }
    }
    factor_and_offset = sum / float(SAMPLES);
}
