#version 410
layout(triangles, invocations = 3) in;
layout(triangle_strip, max_vertices = 3) out;
in Vertex { vec4 tint; flat int id; } corners[];
out vec4 tint;

void main() {
    for (int index = 0; index < 3; index++) {
        tint = corners[index].tint;
        gl_ViewportIndex = 2 - gl_InvocationID;
        gl_Position = gl_in[index].gl_Position;
        EmitVertex();
    }
}
