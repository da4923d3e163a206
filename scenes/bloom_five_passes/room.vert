#version 330 core

in vec3 position;
in vec3 normal;

uniform mat4 model;
uniform mat4 mvp;
uniform mat3 world_normal_matrix;

out vec3 world;
out vec3 world_normal;

void main() {
    world = (model * vec4(position, 1.0)).xyz;
    world_normal = world_normal_matrix * normal;
    gl_Position = mvp * vec4(position, 1.0);
}
