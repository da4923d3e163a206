#version 410 core
// Runs six times for each triangle, and projects it onto one face of the cube each time.

#include "../common/cube_faces.glsl"
#include "lamp.glsl"

layout(triangles, invocations = 6) in;
layout(triangle_strip, max_vertices = 3) out;

out vec3 world_position;

const float NEAR = 0.05;

void main() {
    vec3 seen[3];
    // How far the whole triangle lies beyond each side of this face's view.
    vec4 beyond = vec4(1.0);
    for (int i = 0; i < 3; i++) {
        seen[i] = transpose(FACES[gl_InvocationID]) * (gl_in[i].gl_Position.xyz - lamp_position);
        beyond = min(beyond, vec4(seen[i].xy, -seen[i].xy) - seen[i].z);
    }
    if (any(greaterThan(beyond, vec4(0.0)))) {
        return;
    }

    for (int i = 0; i < 3; i++) {
        world_position = gl_in[i].gl_Position.xyz;
        // A perspective of 90 degrees, with no far plane.
        gl_Position = vec4(seen[i].xy, seen[i].z - 2.0 * NEAR, seen[i].z);
        gl_Layer = gl_InvocationID;
        EmitVertex();
    }
}
