#version 130
out uvec2 id;

void main() {
    id = uvec2(gl_FragCoord.xy) + uvec2(0u, 4000000000u);
}
