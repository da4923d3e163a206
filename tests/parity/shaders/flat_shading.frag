#version 130
flat in vec3 faceColor;
flat in int faceId;
smooth in float height;
out vec4 color;

void main() {
    color = vec4(faceColor * (0.4 + 0.05 * faceId) + 0.2 * height, 1.0);
}
