#version 330
#include "common/palette.glsl"
#include "common/pixels.glsl"
layout(points) in;
layout(OUTPUT, max_vertices = 9) out;
in int number[];
flat out int id;
out float along;

void zigzag(int first, int count) {
    for (int index = first; index < first + count; index++) {
        id = index;
        along = index / 9.0;
        gl_PrimitiveID = 5 - gl_PrimitiveIDIn;
        gl_Position = place(vec2(15 * index, 26 * number[0] + 19 * ((index - first + 1) % 2)));
        EmitVertex();
    }
}

// Row N has a strip of N vertices, and then one of 4 that is left open. The last row is empty.
void main() {
    if (number[0] == 6) {
        return;
    }
    zigzag(0, number[0]);
    EndPrimitive();
    EndPrimitive();
    zigzag(5, 4);
}
