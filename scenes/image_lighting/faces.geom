#version 410 core
// Repeats the triangle on all six faces of a cube, with the direction that each texel stands for.

#include "../common/cube_faces.glsl"

layout(triangles, invocations = 6) in;
layout(triangle_strip, max_vertices = 3) out;

out vec3 ray;

void main() {
    for (int i = 0; i < 3; i++) {
        gl_Position = gl_in[i].gl_Position;
        gl_Layer = gl_InvocationID;
        ray = FACES[gl_InvocationID] * vec3(gl_in[i].gl_Position.xy, 1.0);
        EmitVertex();
    }
}
