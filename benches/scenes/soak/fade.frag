#version 330 core

#include "number.glsl"

in vec2 uv;
out vec4 color;

uniform sampler2D canvas;
uniform float time;
uniform float level;

void main()
{
    color = mix(texture(canvas, uv), vec4(fract(uv + time + number / 7.0), level, 1.0), 0.1);
}
