#version 100
attribute vec3 a_position;
attribute lowp vec3 a_color;
varying lowp vec3 v_color;

mat2 transpose(mat2 m) {
    return mat2(m[0][0], m[1][0], m[0][1], m[1][1]);
}

void main() {
    v_color = a_color;
    gl_Position = vec4(transpose(mat2(1.0, 0.1, -0.2, 0.9)) * a_position.xy, 0.0, 1.0);
}
