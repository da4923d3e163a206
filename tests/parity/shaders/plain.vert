#version 330 core
layout(location = 0) in vec3 aPos;
layout(location = 2) in vec2 aTexCoords;
uniform mat4 model;
out vec2 uv;

void main() {
    uv = aTexCoords;
    gl_Position = model * vec4(aPos, 1.0);
}
