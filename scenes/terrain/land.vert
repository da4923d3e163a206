#version 410 core
// The corners of the patches. The grid moves with the camera by whole patches, so the land has no end.

#include "world.glsl"

out vec2 corner;

uniform vec3 camera_position;

void main() {
    ivec2 cell = ivec2(gl_InstanceID % PATCHES_ACROSS, gl_InstanceID / PATCHES_ACROSS) - PATCHES_ACROSS / 2;
    ivec2 within = ivec2(gl_VertexID & 1, gl_VertexID >> 1);
    corner = (round(camera_position.xz / PATCH_SIDE) + vec2(cell + within)) * PATCH_SIDE;
}
