#version 330
in vec2 uv;
layout(location = 0, index = 1) out vec4 share;
layout(location = 0, index = 0) out vec4 color;

void main() {
    color = vec4(0.9, 0.6 * uv.y, 0.3, 0.25);
    share = vec4(uv.x, 1.0 - uv.x, uv.y, 0.8 * uv.y);
}
