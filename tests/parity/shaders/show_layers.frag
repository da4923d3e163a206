#version 400
#include "common/faces.glsl"
uniform SAMPLER image;
uniform vec2 cells;
in vec2 uv;
out vec4 color;

vec4 look(sampler2D map, int layer, vec2 st, float level) {
    return textureLod(map, st, level);
}

vec4 look(sampler2DArray map, int layer, vec2 st, float level) {
    return textureLod(map, vec3(st, layer), level);
}

vec4 look(sampler3D map, int layer, vec2 st, float level) {
    return textureLod(map, vec3(st, (layer + 0.5) / cells.x), level);
}

vec4 look(samplerCube map, int layer, vec2 st, float level) {
    return textureLod(map, toward(layer, st), level);
}

vec4 look(samplerCubeArray map, int layer, vec2 st, float level) {
    return textureLod(map, vec4(toward(layer % 6, st), layer / 6), level);
}

// A column for each layer, and a row for each level from the bottom up.
void main() {
    vec2 at = uv * cells;
    color = look(image, int(at.x), fract(at), floor(at.y));
}
