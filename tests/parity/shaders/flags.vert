#version 330
#include "common/palette.glsl"
#include "common/pixels.glsl"
in vec2 position;
in vec2 spot;
out vec3 shade;

void main() {
    shade = palette(gl_InstanceID).rgb;
    gl_Position = place(spot + position);
}
