#version 400
#include "common/pixels.glsl"
layout(isolines, SPACING) in;
out vec2 coordinate;

void main() {
    coordinate = gl_TessCoord.xy;
    gl_Position = place(vec2(72.0, 60.0) * coordinate);
}
