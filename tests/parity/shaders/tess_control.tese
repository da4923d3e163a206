#version 410
layout(quads) in;
in Corner { vec3 own; vec3 next; } corners[];
patch in vec3 mean;
patch in float shares[4];
out vec3 views[4];

#define ACROSS(items, member) mix(mix(items[0].member, items[1].member, at.x), mix(items[2].member, items[3].member, at.x), at.y)

void main() {
    vec2 at = gl_TessCoord.xy;
    views[0] = ACROSS(corners, next);
    views[1] = mean * (1.0 - 2.0 * at.x * (1.0 - at.x));
    views[2] = vec3(shares[gl_PrimitiveID % 4], gl_PrimitiveID / 4.0, gl_PatchVerticesIn / 8.0);
    views[3] = vec3(gl_TessLevelOuter[1], gl_TessLevelOuter[3], gl_TessLevelInner[0]) / 4.0;
    gl_Position = ACROSS(gl_in, gl_Position);
}
