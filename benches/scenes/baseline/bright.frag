#version 330 core

in vec2 uv;
out vec4 color;

uniform sampler2D source;

void main()
{
    vec4 texel = texture(source, uv);
    color = dot(texel.rgb, vec3(0.2126, 0.7152, 0.0722)) > 1.7 ? texel : vec4(0.0);
}
