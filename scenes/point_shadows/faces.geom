#version 410 core
// Runs six times for each triangle, and projects it onto one face of the cube each time.

#include "../common/cube_faces.glsl"
#include "lamp.glsl"

layout(triangles, invocations = 6) in;
layout(triangle_strip, max_vertices = 3) out;

out vec3 world_position;

const float NEAR = 0.05;

void main() {
    for (int i = 0; i < 3; i++) {
        world_position = gl_in[i].gl_Position.xyz;
        vec3 seen = transpose(FACES[gl_InvocationID]) * (world_position - lamp_position);
        // A perspective of 90 degrees, with no far plane.
        gl_Position = vec4(seen.xy, seen.z - 2.0 * NEAR, seen.z);
        gl_Layer = gl_InvocationID;
        EmitVertex();
    }
}
