#version 430
layout(binding = 0, offset = 0) uniform atomic_uint lower;
layout(binding = 0, r32ui) writeonly uniform uimage2D marks;
layout(std430) buffer Histogram {
    uint counts[12];
};
out vec4 color;

void main() {
    ivec2 at = ivec2(gl_FragCoord.xy);
    color = vec4(0.0);
    if (at.x > 3 * at.y) {
        atomicCounterIncrement(lower);
        atomicAdd(counts[at.y / 16 * 4 + at.x / 16], 1u);
        imageStore(marks, at + ivec2(0, 20), uvec4(at.y));
        color.b = 0.5;
    }
}
