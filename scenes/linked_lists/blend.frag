#version 430 core
// Sorts each pixel's fragments, and blends them from the front to the back.

#include "nodes.glsl"

in vec2 uv;
out vec4 color;

uniform bool sorted;

const int MOST_LAYERS = 12;

vec4 blend_list(uint index) {
    uint colors[MOST_LAYERS];
    float depths[MOST_LAYERS];
    int count = 0;
    // An insertion sort, from near to far.
    for (; index != 0u && count < MOST_LAYERS; count++) {
        Node node = NODE(index);
        int slot = count;
        for (; sorted && slot > 0 && depths[slot - 1] > node.depth; slot--) {
            colors[slot] = colors[slot - 1];
            depths[slot] = depths[slot - 1];
        }
        colors[slot] = node.color;
        depths[slot] = node.depth;
        index = node.next;
    }

    vec4 sum = vec4(0.0);
    for (int i = 0; i < count; i++) {
        sum += (1.0 - sum.a) * unpackUnorm4x8(colors[i]);
    }
    return sum;
}

void main() {
    vec4 glass = blend_list(imageLoad(heads, ivec2(gl_FragCoord.xy)).r);
    vec3 backdrop = mix(vec3(0.016, 0.022, 0.055), vec3(0.003, 0.004, 0.012), smoothstep(0.0, 0.7, distance(uv, vec2(0.5))));
    color = vec4(glass.rgb + (1.0 - glass.a) * backdrop, 1.0);
}
