#version 330
out int number;

void main() {
    number = gl_VertexID;
}
