#version 330 core

#include "paint.glsl"

out vec4 color;

void main()
{
    color = painted();
}
