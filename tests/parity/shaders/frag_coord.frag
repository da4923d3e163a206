#version 330
out vec4 color;

void main() {
    color = vec4(fract(gl_FragCoord.xy / vec2(20.0, 13.0)), fract(gl_FragCoord.y), 1.0);
}
