#version 400
#include "common/pixels.glsl"
layout(triangles, invocations = LAYERS) in;
layout(triangle_strip, max_vertices = 3) out;
in Vertex { vec4 tint; flat int id; } corners[];
out Vertex { vec4 tint; flat int id; };

// Layer 4 gets nothing. The first triangle is the nearer one in the even layers.
void main() {
    for (int index = 0; index < 3 && gl_InvocationID != 4; index++) {
        id = corners[index].id;
        tint = corners[index].tint;
        gl_Layer = gl_InvocationID;
        gl_Position = gl_in[index].gl_Position;
        gl_Position.y += 2.0 * (gl_InvocationID % 5) / resolution.y;
        gl_Position.z = (gl_InvocationID + gl_PrimitiveIDIn) % 2 * 0.5;
        EmitVertex();
    }
}
