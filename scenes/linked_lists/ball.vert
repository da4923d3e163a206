#version 430 core

in vec3 position;

out vec3 eye_position;
out vec3 eye_normal;
out vec3 glass_color;
out float rim;

uniform mat4 model_view;
uniform mat4 projection;
uniform vec3 tint;

void main() {
    eye_position = (model_view * vec4(position, 1.0)).xyz;
    eye_normal = mat3(model_view) * position;
    glass_color = tint;
    rim = 0.0;
    gl_Position = projection * vec4(eye_position, 1.0);
}
