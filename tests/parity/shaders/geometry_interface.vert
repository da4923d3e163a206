#version 410
in vec3 position;
in vec2 uv;
out Corner { vec2 uv; float weights[2]; mat2 turn; } corner;
layout(location = 9) out vec3 shade;

void main() {
    corner.uv = uv;
    corner.weights = float[](uv.x, 1.0 - uv.y);
    corner.turn = mat2(0.8, 0.2 * uv.x, 0.1, 0.7);
    shade = position * 0.5 + 0.5;
    gl_Position = vec4(position, 1.0);
}
