#version 330 core

#include "common/palette.glsl"

out vec4 color;

uniform vec2 u_resolution;
uniform int bands;
uniform float warmth;
uniform float strength = 0.75;

void main()
{
    float band = floor(gl_FragCoord.x / u_resolution.x * float(bands));
    color = vec4(palette(band / float(bands) + 0.4 * warmth), strength);
}
