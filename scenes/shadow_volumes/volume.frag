#version 330 core
// Seen only with `show_volumes`. Otherwise a volume writes nothing but the stencil.

out vec4 color;

void main() {
    color = vec4(1.0, 0.6, 0.1, 1.0);
}
