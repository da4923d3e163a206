#version 410
layout(location = 4) in vec2 position;
layout(location = 1) in vec2 shift;
layout(location = 7) in vec4 tint;
layout(location = 2) out vec4 sent;

void main() {
    sent = tint;
    gl_Position = vec4(position + shift, 0.0, 1.0);
}
