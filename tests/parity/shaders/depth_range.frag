#version 330
in float middle;
out vec4 color;

void main() {
    vec3 range = vec3(gl_DepthRange.near, gl_DepthRange.far, 0.5 + 0.5 * gl_DepthRange.diff);
    color = vec4(int(gl_FragCoord.y) / 4 % 2 == 0 ? vec3(gl_FragCoord.z, middle, 0.5) : range, 1.0);
}
