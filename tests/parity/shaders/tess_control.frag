#version 410
in vec3 views[4];
out vec4 color;

void main() {
    color = vec4(views[int(gl_FragCoord.y) / 4 % 4], 1.0);
}
