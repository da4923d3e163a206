#version 430
#include "common/palette.glsl"
layout(std430) readonly buffer Shades { vec4 shades[]; };
layout(std430) readonly buffer Numbers { int numbers[]; };
in vec2 uv;
out vec4 color;

void main() {
    int index = int(uv.x * 32.0);
    color = uv.y < 0.5 ? shades[index] : palette(numbers[index]);
}
