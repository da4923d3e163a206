#version 330
layout(origin_upper_left, pixel_center_integer) in vec4 gl_FragCoord;
in vec2 uv;
out vec4 color;

void main() {
    color = vec4(uv.y, gl_FragCoord.y / 48.0, fract(gl_FragCoord.x + 0.25), 1.0);
}
