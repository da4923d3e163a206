#version 430 core
// Shades a fragment of glass, and puts it at the head of its pixel's list. Nothing is drawn yet.

#include "nodes.glsl"

in vec3 eye_position;
in vec3 eye_normal;
in vec3 glass_color;
in float rim;

layout(binding = 0) uniform atomic_uint node_count;
uniform float density;

vec4 glass() {
    vec3 normal = normalize(eye_normal);
    float grazing = 1.0 - abs(dot(normal, normalize(eye_position)));
    float edge = smoothstep(0.8, 1.0, abs(rim));
    float alpha = mix(density, 1.0, max(0.7 * grazing * grazing, 0.8 * edge));
    float gleam = pow(abs(dot(normal, normalize(vec3(-0.4, 0.6, 0.7)))), 60.0);
    return vec4(alpha * mix(glass_color, vec3(1.0), max(0.5 * gleam, 0.3 * edge * edge)), alpha);
}

void main() {
    uint index = atomicCounterIncrement(node_count) + 1u;
    if (index < uint(nodes.length()) * NODES_PER_ITEM) {
        // One atomic step, since other fragments of this pixel may be running at the same time.
        uint next = imageAtomicExchange(heads, ivec2(gl_FragCoord.xy), index);
        NODE(index) = Node(packUnorm4x8(glass()), -eye_position.z, next);
    }
}
