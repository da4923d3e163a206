#version 410 core
// Gives each corner of a triangle a weight of its own. A fragment is on an edge where one of them is 0.

layout(triangles) in;
layout(triangle_strip, max_vertices = 3) out;

in float patch_level[];

out vec3 world_position;
out vec3 weights;
flat out float level;

uniform mat4 view_projection;

void main() {
    for (int i = 0; i < 3; i++) {
        world_position = gl_in[i].gl_Position.xyz;
        weights = vec3(i == 0, i == 1, i == 2);
        level = patch_level[i];
        gl_Position = view_projection * gl_in[i].gl_Position;
        EmitVertex();
    }
}
