#version 430
#include "common/palette.glsl"
uniform usampler2D own;
uniform isampler2D signs;
uniform usampler2D tally;
out vec4 color;

// From the left: what is left in each of the three images.
void main() {
    ivec2 at = ivec2(gl_FragCoord.xy) - ivec2(52, 0), cell = at / 4;
    uint raced = texelFetch(tally, ivec2(cell.x % 5, cell.y), 0).r;
    raced += cell.x % 5 == 4 ? texelFetch(tally, ivec2(5, cell.y), 0).r : 0u;
    int left = at.x < 8 ? int(texelFetch(own, at, 0).r) : texelFetch(signs, at, 0).r + 9;
    color = palette(cell.x < 5 ? left : int(raced));
}
