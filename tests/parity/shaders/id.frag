#version 330
#include "common/palette.glsl"
in Vertex { vec4 tint; flat int id; };
out vec4 color;

void main() {
    color = palette(id);
}
