#version 430
layout(local_size_x = 8, local_size_y = 8) in;
layout(r32ui) coherent uniform uimage2D tally;

// All threads of a row race for its texels. What they leave does not depend on their order.
void main() {
    int row = int(gl_GlobalInvocationID.y);
    uint own = gl_GlobalInvocationID.x + 1u;
    if (own > 9u + row) {
        return;
    }
    uint ticket = imageAtomicAdd(tally, ivec2(0, row), 1u);
    imageAtomicOr(tally, ivec2(1, row), 1u << ticket);
    if (imageAtomicCompSwap(tally, ivec2(2, row), 0u, 7u) == 0u) {
        imageAtomicAdd(tally, ivec2(3, row), 1u + row);
    }
    // Each number is either handed on or the last, so the two texels sum to that of all numbers.
    imageAtomicAdd(tally, ivec2(5, row), imageAtomicExchange(tally, ivec2(4, row), own));
}
