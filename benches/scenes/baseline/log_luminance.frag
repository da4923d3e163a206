#version 330 core
// Into a small image, whose last mipmap is then the mean.

in vec2 uv;
out float level;

uniform sampler2D source;

void main()
{
    level = log(dot(texture(source, uv).rgb, vec3(0.2126, 0.7152, 0.0722)) + 1e-5);
}
