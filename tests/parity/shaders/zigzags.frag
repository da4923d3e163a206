#version 330
#include "common/palette.glsl"
flat in int id;
in float along;
uniform float gradient;
out vec4 color;

void main() {
    color = vec4(palette(id).rg, gl_PrimitiveID / 10.0 + gradient * along, 1.0);
}
