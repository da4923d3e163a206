#version 450
layout(triangles) in;
in Vertex { vec4 tint; flat int id; } corners[];
out Vertex { vec4 tint; flat int id; };
out float gl_ClipDistance[1];
uniform sampler2D tiles;

void main() {
    vec3 at = gl_TessCoord;
    vec4 texel = textureLod(tiles, 0.1 + 0.8 * at.xy, 0.0);
    id = 0;
    tint = (texel + corners[gl_PatchVerticesIn - 1].tint + gl_TessLevelOuter[2] / 8.0) / 2.5;
    gl_Position = mat3x4(gl_in[0].gl_Position, gl_in[1].gl_Position, gl_in[2].gl_Position) * at;
    gl_ClipDistance[0] = 0.8 - at.z;
}
