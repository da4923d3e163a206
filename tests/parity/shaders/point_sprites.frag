#version 330
in float blue;
out vec4 color;

void main() {
    color = vec4(gl_PointCoord, blue, 1.0);
}
