#version 330
#include "common/panorama.glsl"
uniform samplerCube sky;
in vec2 uv;
out vec4 color;

void main() {
    color = textureLod(sky, direction(uv), 2.0 * uv.x);
}
