#version 330
#include "common/marked.glsl"
uniform int iteration;
uniform vec2 resolution;
out vec4 color;

// Each mipmap of this differs from a choice among its texels.
void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    color = mix(marked(iteration, gl_FragCoord.xy / resolution), palette(pixel.x + 5 * pixel.y), 0.4);
}
