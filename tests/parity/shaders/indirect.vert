#version 330
#include "common/palette.glsl"
#include "common/pixels.glsl"
in vec2 position;
in float lift;
out Vertex { vec4 tint; flat int id; };

void main() {
    id = gl_VertexID + 7 * gl_InstanceID;
    tint = palette(id);
    gl_Position = place(position + vec2(0.0, lift));
}
