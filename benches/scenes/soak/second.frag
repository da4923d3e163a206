#version 330 core
// Above: the first pass's number on the left, and this one's on the right. Below: movement.

#include "paint.glsl"

in vec2 uv;
out vec4 color;

uniform sampler2D first;
uniform float time;
uniform float level;

void main()
{
    vec4 numbers = uv.x < 0.5 ? texture(first, uv) : painted();
    color = uv.y > 0.5 ? numbers : vec4(fract(uv + time), level, 1.0);
}
