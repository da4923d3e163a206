#version 330
#include "common/palette.glsl"
#include "common/pixels.glsl"
layout(points) in;
layout(triangle_strip, max_vertices = 5) out;
in int number[];
out vec2 spot;
out vec3 shade;

// Point N makes N triangles.
void main() {
    for (int index = 0; index < number[0] + 2; index++) {
        spot = vec2(44 * number[0] + 13 * index - 40, 4 + 24 * (index % 2));
        shade = palette(5 * number[0] + index).rgb;
        gl_Position = place(spot);
        EmitVertex();
    }
}
