#version 400
#include "common/faces.glsl"
uniform samplerCube distances;
uniform samplerCubeShadow cubeShadow;
uniform sampler2DArray slices;
uniform sampler2DArrayShadow arrayShadow;
in vec2 uv;
out vec4 color;

// From the bottom up: the cube's depth, its comparisons, the array's depth, its comparisons.
void main() {
    vec2 at = uv * vec2(6.0, 4.0), st = fract(at);
    int layer = int(at.x);
    vec3 direction = toward(layer, st);
    vec3 rows[4] = vec3[](
        texture(distances, direction).rrr,
        vec3(texture(cubeShadow, vec4(direction, 0.406)), texture(cubeShadow, vec4(direction, 0.606)), 0.3),
        texture(slices, vec3(st, layer)).rrr,
        vec3(0.3, texture(arrayShadow, vec4(st, layer, 0.6)), texture(arrayShadow, vec4(st, layer, 0.9))));
    color = vec4(rows[int(at.y)], 1.0);
}
