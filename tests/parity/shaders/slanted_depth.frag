#version 330
in Vertex { vec4 tint; flat int id; };

void main() {
    gl_FragDepth = 0.1 * (id % 3) + (gl_FragCoord.x + 2.0 * gl_FragCoord.y) / 80.0;
}
