#version 330
#include "common/pixels.glsl"
in vec2 spot;
in vec3 paint;
out vec3 shade;

void main() {
    shade = paint;
    gl_Position = place(spot);
}
