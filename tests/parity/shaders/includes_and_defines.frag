#version 330
#include "common/waves.glsl"
#include "common/constants.glsl"

#ifndef TINT
#define TINT vec3(0.2, 0.7, 1.0)
#endif

in vec2 uv;
out vec4 color;

void main() {
#ifdef UPPER_PART
    if (uv.y < 0.625) discard;
#endif
    color = vec4(TINT * waves(uv.x + uv.y / TAU), 1.0);
}
