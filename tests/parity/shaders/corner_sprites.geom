#version 330
layout(triangles) in;
layout(points, max_vertices = 3) out;
out float blue;

void main() {
    for (int index = 0; index < 3; index++) {
        blue = index / 2.0;
        gl_PointSize = 9.5 + 6.0 * index;
        // A w other than 1 must not change the size.
        gl_Position = (1.0 + index) * gl_in[index].gl_Position;
        EmitVertex();
    }
}
