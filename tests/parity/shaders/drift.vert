#version 330
in vec2 spot;
out vec2 moved;

void main() {
    moved = spot + vec2(3.0, 2.0 + gl_VertexID);
}
