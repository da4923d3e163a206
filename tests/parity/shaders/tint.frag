#version 330
in Vertex { vec4 tint; flat int id; };
out vec4 color;

void main() {
    color = tint;
}
