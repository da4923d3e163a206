#version 330
in vec3 normal;
in vec4 clip;
out vec4 color;

void main() {
    color = vec4(vec3(normal.xy * 0.6, clip.z / clip.w) * 0.5 + 0.5, 1.0);
}
