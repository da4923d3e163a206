#version 430
#include "common/marked.glsl"
in Vertex { vec4 tint; flat int id; };
out vec4 color;

void main() {
    color = marked(id + gl_Layer, gl_FragCoord.xy / 24.0);
}
