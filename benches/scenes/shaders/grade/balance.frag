#version 330 core
// A warmer white.

in vec2 uv;
out vec4 color;

uniform sampler2D source;

void main()
{
    color = texture(source, uv) * vec4(1.15, 1.0, 0.85, 1.0);
}
