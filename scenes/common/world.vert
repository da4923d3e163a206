#version 330 core
// Stops at world space, for geometry shaders that do the projecting.

in vec3 position;

uniform mat4 model;

void main() {
    gl_Position = model * vec4(position, 1.0);
}
