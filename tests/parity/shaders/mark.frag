#version 330
#include "common/marked.glsl"
uniform int first = 0;
uniform int iteration;
uniform vec2 resolution;
out vec4 color;

void main() {
    color = marked(first + iteration, gl_FragCoord.xy / resolution);
}
