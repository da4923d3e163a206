#version 330
#include "common/palette.glsl"
#include "common/pixels.glsl"
layout(INPUT) in;
layout(points, max_vertices = 6) out;
in int number[];
out Vertex { vec4 tint; flat int id; };

// A column for each primitive, with a swatch for each of its vertices from the bottom up.
void main() {
    for (int slot = 0; slot < gl_in.length(); slot++) {
        id = number[slot];
        tint = palette(id);
        gl_PointSize = 10.0;
        gl_Position = place(10.0 * vec2(gl_PrimitiveIDIn, slot) + 5.0);
        EmitVertex();
    }
}
