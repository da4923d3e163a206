attribute vec4 a_position;
attribute vec2 texcoord;
varying vec2 st;

void main() {
    st = texcoord;
    gl_Position = a_position;
}
