#version 410 core

in vec2 position;
out vec2 corner;

void main()
{
    corner = position;
}
