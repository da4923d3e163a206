#version 430
in vec4 tint;
out vec4 color;

void main() {
    color = vec4(tint.r, gl_FragCoord.y / 96.0, gl_ViewportIndex / 2.0, 1.0);
}
