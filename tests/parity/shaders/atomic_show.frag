#version 460
layout(binding = 0) uniform atomic_uint lower;
uniform usampler2D marks;
layout(std430) buffer Histogram {
    uint counts[12];
};
out vec4 color;

void main() {
    ivec2 at = ivec2(gl_FragCoord.xy);
    bool isCounted = uint(at.y * 64 + at.x) < atomicCounter(lower);
    float share = counts[at.y / 16 * 4 + at.x / 16] / 256.0;
    color = vec4(isCounted, share, texelFetch(marks, at, 0).r / 48.0, 1.0);
}
