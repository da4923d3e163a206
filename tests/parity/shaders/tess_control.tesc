#version 410
#include "common/palette.glsl"
layout(vertices = 4) out;
in Vertex { vec4 tint; flat int id; } given[];
out Corner { vec3 own; vec3 next; } corners[];
patch out vec3 mean;
patch out float shares[4];

void main() {
    int last = gl_PatchVerticesIn - 1;
    vec2 start = gl_in[0].gl_Position.xy, end = gl_in[last].gl_Position.xy;
    vec2 corner = vec2(gl_InvocationID % 2, gl_InvocationID / 2);
    gl_out[gl_InvocationID].gl_Position = vec4(mix(start, end, corner), 0.0, 1.0);
    corners[gl_InvocationID].own = palette(given[last].id + gl_InvocationID).rgb;
    shares[gl_InvocationID] = 0.1 * (gl_InvocationID + gl_PatchVerticesIn);
    // The second patch is discarded by a zero, and the fourth by a negative level.
    float level = 1.0 + (gl_InvocationID + gl_PrimitiveID) % 3;
    level = gl_InvocationID == gl_PrimitiveID && gl_PrimitiveID % 2 == 1 ? 0.5 - 0.5 * gl_PrimitiveID : level;
    // Mesa 22.3 draws nothing if the index of a level is not constant.
    if (gl_InvocationID == 0) gl_TessLevelOuter[0] = level;
    if (gl_InvocationID == 1) gl_TessLevelOuter[1] = level;
    if (gl_InvocationID == 2) gl_TessLevelOuter[2] = level;
    if (gl_InvocationID == 3) gl_TessLevelOuter[3] = level;
    barrier();
    corners[gl_InvocationID].next = corners[(gl_InvocationID + 1) % 4].own;
    if (gl_InvocationID == 0) {
        mean = (corners[1].own + corners[2].own + corners[3].own) / 3.0;
        gl_TessLevelInner[0] = gl_TessLevelOuter[2];
        // An inner level of zero discards nothing.
        gl_TessLevelInner[1] = gl_PrimitiveID == 0 ? 0.0 : 2.0;
    }
}
