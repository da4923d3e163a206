#version 400
#include "common/palette.glsl"
layout(points, invocations = 3) in;
layout(triangle_strip, max_vertices = 6) out;
in Vertex { vec4 tint; flat int id; } seed[];
out Vertex { vec4 tint; flat int id; };

void main() {
    for (int veil = 0; veil < 2; veil++) {
        vec2 shift = vec2(0.14 * gl_InvocationID, 0.2 * veil);
        for (int corner = 0; corner < 3; corner++) {
            id = 0;
            tint = vec4(palette(seed[0].id + 3 * gl_InvocationID + 20 * veil).rgb, 0.4 + 0.2 * gl_PrimitiveIDIn);
            gl_Position = gl_in[0].gl_Position + vec4(shift + 1.2 * vec2(corner == 1, corner == 2), 0.0, 0.0);
            EmitVertex();
        }
        EndPrimitive();
    }
}
