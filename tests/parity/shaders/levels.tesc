#version 400
layout(vertices = 3) out;
uniform vec4 outer;
uniform vec2 inner;

void main() {
    gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
    if (gl_InvocationID == 0) {
        for (int side = 0; side < 4; side++) {
            gl_TessLevelOuter[side] = outer[side];
        }
        gl_TessLevelInner[0] = inner.x;
        gl_TessLevelInner[1] = inner.y;
    }
}
