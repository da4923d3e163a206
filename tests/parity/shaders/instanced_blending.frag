#version 410
layout(location = 2) in vec4 received;
out vec4 color;

void main() {
    color = received;
}
