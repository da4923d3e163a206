#version 450
layout(triangles) in;
layout(triangle_strip, max_vertices = 3) out;
in Vertex { vec4 tint; flat int id; } corners[];
out Vertex { vec4 tint; flat int id; };
out float gl_ClipDistance[2];
out float gl_CullDistance[1];

void main() {
    for (int index = 0; index < 3; index++) {
        id = corners[index].id;
        tint = corners[index].tint;
        gl_ClipDistance[0] = index == 2 ? -0.5 : 1.0;
        gl_ClipDistance[1] = index == 0 ? -0.3 : 1.0;
        gl_CullDistance[0] = gl_PrimitiveIDIn == 2 || index > 0 ? -1.0 : 0.1;
        gl_Position = gl_in[index].gl_Position;
        EmitVertex();
    }
}
