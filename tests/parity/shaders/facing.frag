#version 330
#include "common/palette.glsl"
in Vertex { vec4 tint; flat int id; };
out vec4 color;

// A back face is striped.
void main() {
    color = gl_FrontFacing || int(gl_FragCoord.x) % 2 == 0 ? palette(id) : vec4(1.0);
}
