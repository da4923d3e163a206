#version 330
#include "common/pixels.glsl"
in vec3 position;
out float middle;

void main() {
    middle = gl_DepthRange.near + 0.5 * gl_DepthRange.diff;
    gl_Position = vec4(place(position.xy).xy, position.z, 1.0);
}
