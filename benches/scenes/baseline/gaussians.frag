#version 330 core
// One axis of both Gaussians at once: across, or with DOWN defined, down and into ink lines.
// Their weights differ, so no linear sample can stand for two pixels in both.

out vec4 color;

uniform sampler2D source;

const vec2 SIGMAS = vec2(2.0, 2.8);
const int RADIUS = 6;
const float TAU = 0.99;
const float PHI = 3.4;

vec2 tap(int offset)
{
    ivec2 at = ivec2(gl_FragCoord.xy), last = textureSize(source, 0) - 1;
#ifdef DOWN
    return texelFetch(source, ivec2(at.x, clamp(at.y + offset, 0, last.y)), 0).rg;
#else
    vec3 texel = texelFetch(source, ivec2(clamp(at.x + offset, 0, last.x), at.y), 0).rgb;
    return vec2(dot(texel, vec3(0.299, 0.587, 0.114)));
#endif
}

void main()
{
    // The compiler unrolls this, and the weights become constants.
    vec2 sum = tap(0), total = vec2(1.0);
    for (int i = 1; i <= RADIUS; i++) {
        vec2 weight = exp(-float(i * i) / (2.0 * SIGMAS * SIGMAS));
        sum += weight * (tap(i) + tap(-i));
        total += 2.0 * weight;
    }
    vec2 means = sum / total;
#ifdef DOWN
    float difference = 50.0 * (means.x - TAU * means.y);
    color = vec4(vec3(difference > 0.0 ? 1.0 : 2.0 * smoothstep(-2.0, 2.0, PHI * difference)), 1.0);
#else
    color = vec4(means, 0.0, 1.0);
#endif
}
