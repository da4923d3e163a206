#version 400
in vec3 position;
invariant out vec2 uv;
uniform float lift = 0.125;

void main() {
    uv = position.xy * 0.5 + 0.5;
    gl_Position = vec4(position.xy, lift, 1.0);
}
