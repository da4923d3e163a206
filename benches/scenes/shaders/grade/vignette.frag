#version 330 core
// Darker corners.

in vec2 uv;
out vec4 color;

uniform sampler2D source;

void main()
{
    color = vec4(texture(source, uv).rgb * (1.0 - 1.2 * dot(uv - 0.5, uv - 0.5)), 1.0);
}
