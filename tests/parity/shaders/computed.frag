#version 330
#include "common/palette.glsl"
uniform float level;
uniform vec3 levels;
uniform int number;
uniform vec4 corner;
uniform float red;
out vec4 color;

void main() {
    vec3 stripes[5] = vec3[](vec3(level), levels, palette(number + 9).rgb, corner.rgb * corner.a, vec3(red, 0.0, 0.5));
    color = vec4(stripes[int(gl_FragCoord.x) / 8 % 5], 1.0);
}
