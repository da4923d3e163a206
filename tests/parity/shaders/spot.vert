#version 330
#include "common/pixels.glsl"
out float blue;

void main() {
    blue = 0.4;
    gl_PointSize = 14.0;
    gl_Position = place(vec2(0.0));
}
