#version 330 core
// One of a chain of cheap passes.

in vec2 uv;
out vec4 color;

uniform sampler2D source;

void main()
{
    color = texture(source, uv).gbra;
}
