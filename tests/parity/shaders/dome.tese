#version 400
#include "common/pixels.glsl"
layout(quads, fractional_odd_spacing) in;
out vec2 spot;
out vec3 shade;

void main() {
    vec2 at = gl_TessCoord.xy;
    spot = vec2(4.0 + 64.0 * gl_PrimitiveID, 4.0) + at * vec2(56.0, 40.0 + 64.0 * at.x * (1.0 - at.x));
    shade = 0.55 + 0.4 * sin(7.0 * at.xyx + vec3(0.0, gl_PrimitiveID, 2.0));
    gl_Position = place(spot);
}
