#version 330
uniform sampler2D picture, depth;
in vec2 uv;
out vec4 color;

void main() {
    color = vec4(texture(picture, uv).rg, texture(depth, uv).r, 1.0);
}
