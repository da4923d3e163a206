#version 410 core
// Lifts each new vertex to the height of the land, or of the sea.

#include "world.glsl"

// With fractional spacing, new vertices slide out of old ones as the camera nears.
layout(quads, fractional_even_spacing, cw) in;

in vec2 patch_corner[];
out float patch_level;

uniform sampler2D heights;

void main() {
    vec2 place = mix(patch_corner[0], patch_corner[3], gl_TessCoord.xy);
    float height = relief * textureLod(heights, place / MAP_SIDE, 0.0).r;
    patch_level = gl_TessLevelInner[0];
    gl_Position = vec4(place.x, max(height, 0.0), place.y, 1.0);
}
