#version 410 core

#include "screen.glsl"

in vec3 ray;
out vec4 color;

uniform samplerCube sky;

void main() {
    color = for_screen(texture(sky, ray).rgb);
}
