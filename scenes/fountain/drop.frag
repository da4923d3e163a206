#version 330 core

in vec2 within;
in vec3 glow;
out vec4 color;

void main() {
    // It falls to zero at all three sides of the triangle.
    float inside = max(1.0 - abs(within.x) - within.y, 0.0) * min(4.0 * within.y, 1.0);
    color = vec4(glow * inside, 0.0);
}
