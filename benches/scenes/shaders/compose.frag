#version 330 core
// Soft focus, a vignette and an exposure curve.

in vec2 uv;
out vec4 color;

uniform sampler2D sharp;
uniform sampler2D soft;
uniform float exposure;

const float VIGNETTE = 0.8;

void main()
{
    vec3 light = mix(texture(sharp, uv).rgb, texture(soft, uv).rgb, 0.4);
    light *= 1.0 - VIGNETTE * dot(uv - 0.5, uv - 0.5);
    color = vec4(1.0 - exp(-light * exposure), 1.0);
}
