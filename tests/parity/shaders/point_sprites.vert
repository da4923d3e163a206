#version 330
uniform mat4 model;
in vec3 position;
in float pixels;
out float blue;

void main() {
    blue = gl_VertexID / 2.0;
    gl_PointSize = pixels;
    // A w other than 1 must not change the size.
    gl_Position = 2.0 * model * vec4(position, 1.0);
}
