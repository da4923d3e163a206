#version 330
#include "common/pixels.glsl"
uniform vec2 shift;
in vec2 position;

void main() {
    gl_Position = place(position + shift);
}
