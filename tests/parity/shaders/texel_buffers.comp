#version 430
#include "common/palette.glsl"
layout(local_size_x = 12) in;
layout(rgba32f) writeonly uniform imageBuffer painted;
layout(r32ui) uniform uimageBuffer counts;

void main() {
    int index = int(gl_LocalInvocationID.x);
    uint before = imageAtomicAdd(counts, index, uint(imageSize(counts)));
    imageStore(painted, imageSize(painted) - 1 - index, palette(int(before)));
}
