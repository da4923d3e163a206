#version 330
uniform float pull;
out vec4 color;

void main() {
    color = vec4(gl_FragCoord.z, gl_FragCoord.w, 0.0, 1.0);
    gl_FragDepth = gl_FragCoord.z - pull;
}
