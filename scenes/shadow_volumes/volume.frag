#version 330 core
// Seen only with `show_volumes`. Otherwise a volume writes nothing but the stencil.

out vec4 color;

void main() {
    color = vec4(0.25, 0.02, 0.3, 0.5);
}
