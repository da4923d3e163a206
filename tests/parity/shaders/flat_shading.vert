#version 130
in vec2 position;
in vec3 color;
in int id;
flat out vec3 faceColor;
flat out int faceId;
smooth out float height;

void main() {
    faceColor = color;
    faceId = id;
    height = position.y * 0.5 + 0.5;
    gl_Position = vec4(position, 0.0, 1.0);
}
