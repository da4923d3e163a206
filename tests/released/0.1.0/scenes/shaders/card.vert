#version 330 core

layout(location = 0) in vec3 aPos;
layout(location = 1) in vec2 aTexCoord;
out vec2 TexCoord;

uniform mat4 MVP;
uniform vec2 shift;

void main()
{
    TexCoord = aTexCoord + shift;
    gl_Position = MVP * vec4(aPos, 1.0);
}
