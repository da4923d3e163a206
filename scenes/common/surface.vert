#version 330 core
// Places a mesh, for fragment shaders that work in world space.

in vec3 position;
in vec3 normal;

out vec3 world_position;
out vec3 world_normal;

uniform mat4 model;
uniform mat4 view_projection;
uniform mat3 world_normal_matrix;

void main() {
    world_position = (model * vec4(position, 1.0)).xyz;
    world_normal = world_normal_matrix * normal;
    gl_Position = view_projection * vec4(world_position, 1.0);
}
