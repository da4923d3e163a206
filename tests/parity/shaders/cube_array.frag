#version 400
#include "common/faces.glsl"
uniform samplerCubeArray colors;
uniform samplerCubeArrayShadow shadows;
in vec2 uv;
out vec4 color;

void main() {
    int layer = int(uv.x * 12.0);
    vec4 direction = vec4(toward(layer % 6, vec2(fract(uv.x * 12.0), uv.y)), layer / 6);
    color = vec4(vec3(textureSize(colors, 0)) / vec3(32.0, 64.0, 4.0) * (1.0 - texture(shadows, direction, 0.9)), 1.0);
}
