#version 410 core
// Chooses how finely to divide each patch.

#include "world.glsl"

layout(vertices = 4) out;

in vec2 corner[];
out vec2 patch_corner[];

uniform mat4 view_projection;
uniform vec3 camera_position;
uniform float detail;

// It depends on the edge alone, so the two patches that share it agree, and leave no crack.
float level_of(vec2 from, vec2 to) {
    vec2 middle = 0.5 * (from + to);
    return clamp(PATCH_SIDE * detail / distance(vec3(middle.x, 0.0, middle.y), camera_position), 1.0, 32.0);
}

// Whether the box around the patch lies wholly to the left or to the right of the view.
bool is_out_of_sight() {
    bool is_left = true, is_right = true;
    for (int i = 0; i < 8; i++) {
        vec4 clip = view_projection * vec4(corner[i / 2].x, 1.5 * relief * float(i % 2), corner[i / 2].y, 1.0);
        is_left = is_left && clip.x < -clip.w;
        is_right = is_right && clip.x > clip.w;
    }
    return is_left || is_right;
}

void main() {
    patch_corner[gl_InvocationID] = corner[gl_InvocationID];
    if (gl_InvocationID == 0) {
        // A level of 0 drops the patch.
        float shown = is_out_of_sight() ? 0.0 : 1.0;
        gl_TessLevelOuter[0] = shown * level_of(corner[0], corner[2]);
        gl_TessLevelOuter[1] = shown * level_of(corner[0], corner[1]);
        gl_TessLevelOuter[2] = shown * level_of(corner[1], corner[3]);
        gl_TessLevelOuter[3] = shown * level_of(corner[2], corner[3]);
        gl_TessLevelInner[0] = level_of(corner[0], corner[3]);
        gl_TessLevelInner[1] = level_of(corner[0], corner[3]);
    }
}
