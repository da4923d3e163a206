#version 330
// GLSL Sandbox's plane, which is one unit high around the middle of the picture.

uniform vec2 surfaceSize;
in vec2 position;
out vec2 surfacePosition;

void main() {
    surfacePosition = 0.5 * position * surfaceSize;
    gl_Position = vec4(position, 0.0, 1.0);
}
