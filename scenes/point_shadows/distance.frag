#version 410 core
// Stores the distance from the lamp as the depth, since that means the same on every face.

#include "lamp.glsl"

in vec3 world_position;

uniform bool is_pierced;

void main() {
    if (is_pierced && metal(world_position) < 0.0) {
        discard;
    }
    gl_FragDepth = distance(world_position, lamp_position) / REACH;
}
