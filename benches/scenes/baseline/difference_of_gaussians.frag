#version 330 core

out vec4 color;

uniform sampler2D source;

const vec2 SIGMAS = vec2(2.0, 2.8);
const int RADIUS = 6;
const float TAU = 0.99;
const float PHI = 3.4;

void main()
{
    ivec2 at = ivec2(gl_FragCoord.xy), last = textureSize(source, 0) - 1;
    vec2 sum = vec2(0.0), total = vec2(0.0);
    for (int y = -RADIUS; y <= RADIUS; y++) {
        for (int x = -RADIUS; x <= RADIUS; x++) {
            vec3 texel = texelFetch(source, clamp(at + ivec2(x, y), ivec2(0), last), 0).rgb;
            vec2 weight = exp(-float(x * x + y * y) / (2.0 * SIGMAS * SIGMAS));
            sum += weight * dot(texel, vec3(0.299, 0.587, 0.114));
            total += weight;
        }
    }
    vec2 means = sum / total;
    float difference = 50.0 * (means.x - TAU * means.y);
    color = vec4(vec3(difference > 0.0 ? 1.0 : 2.0 * smoothstep(-2.0, 2.0, PHI * difference)), 1.0);
}
