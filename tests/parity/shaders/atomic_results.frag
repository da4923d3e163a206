#version 430
#include "common/palette.glsl"
layout(r32ui) uniform uimage2D own;
layout(r32i) uniform iimage2D signs;
out vec4 color;

// Each fragment has a texel to itself. A column shows what one atomic gave.
void main() {
    ivec2 at = ivec2(gl_FragCoord.xy);
    uint row = uint(at.y) / 4u;
    imageStore(own, at, uvec4(row + 3u));
    uint results[12];
    results[0] = imageAtomicAdd(own, at, 5u);
    results[1] = imageAtomicMax(own, at, 11u);
    results[2] = imageAtomicMin(own, at, 13u);
    results[3] = imageAtomicOr(own, at, 34u);
    results[4] = imageAtomicAnd(own, at, 29u + row);
    results[5] = imageAtomicXor(own, at, 6u);
    results[6] = imageAtomicExchange(own, at, row % 2u);
    results[7] = imageAtomicCompSwap(own, at, 1u, 20u + row);
    results[8] = imageLoad(own, at).r;
    results[9] = uint(imageAtomicMin(signs, at, 3 - int(row)) + 9);
    results[10] = uint(imageAtomicMax(signs, at, -2) + 9);
    results[11] = uint(imageAtomicExchange(signs, at, -at.x / 4) + 9);
    color = palette(int(results[at.x / 4]));
}
