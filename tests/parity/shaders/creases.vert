#version 330
uniform mat4 model;
in vec3 position, normal;
out vec3 facing;

void main() {
    facing = normal;
    gl_Position = model * vec4(position, 1.0);
}
