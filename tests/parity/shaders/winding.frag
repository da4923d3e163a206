#version 330
in vec2 uv;
out vec4 color;

void main() {
    color = gl_FrontFacing ? vec4(uv.y, 1.0, 0.0, 1.0) : vec4(1.0, 0.0, uv.y, 1.0);
}
