#version 330
in vec2 uv;
out vec4 color;

void main() {
    color = vec4(uv.y, 0.5 + 8.0 * dFdy(uv.y), 0.5 + 0.25 * dFdy(gl_FragCoord.y) + 4.0 * dFdx(uv.x), 1.0);
}
