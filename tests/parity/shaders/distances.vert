#version 450
#include "common/palette.glsl"
#include "common/pixels.glsl"
in vec2 position;
in vec2 culling;
out Vertex { vec4 tint; flat int id; };
out float gl_CullDistance[2];

void main() {
    id = gl_VertexID;
    tint = palette(id);
    gl_CullDistance[0] = culling.x;
    gl_CullDistance[1] = culling.y;
    gl_Position = place(position);
}
