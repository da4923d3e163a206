#version 410 core
// A row of five, from polished to rough.

in vec3 position;
in vec3 normal;

out vec3 world_position;
out vec3 world_normal;
flat out float roughness;

uniform mat4 model;
uniform mat4 view_projection;

void main() {
    roughness = 0.18 * float(gl_InstanceID);
    world_position = (model * vec4(position, 1.0)).xyz + vec3(1.1 * float(gl_InstanceID - 2), 0.0, 0.0);
    world_normal = normal;
    gl_Position = view_projection * vec4(world_position, 1.0);
}
