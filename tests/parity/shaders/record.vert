#version 330
#include "common/palette.glsl"
uniform int first;
out vec4 shade;
out int number;

void main() {
    number = first + gl_VertexID + 8 * gl_InstanceID;
    shade = palette(gl_VertexID);
}
