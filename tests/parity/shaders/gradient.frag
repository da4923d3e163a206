#version 330 core
in vec2 uv;
out vec4 color;

void main() {
    color = vec4(uv, uv.x * (1.0 - uv.y), 1.0);
}
