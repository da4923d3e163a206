#version 330
layout(points) in;
layout(points, max_vertices = 2) out;
in vec2 moved[];
out vec2 next;

// The first point splits in two, and a point that drifts too far to the right dies.
void main() {
    if (moved[0].x < 100.0) {
        next = moved[0];
        EmitVertex();
    }
    if (gl_PrimitiveIDIn == 0) {
        next = moved[0] + vec2(8.0, 19.0 - 0.5 * moved[0].y);
        EmitVertex();
    }
}
