#version 330
#include "common/palette.glsl"
#include "common/pixels.glsl"
uniform vec2 instanceStep = vec2(0.0);
in vec2 position;
out Vertex { vec4 tint; flat int id; };

void main() {
    id = gl_VertexID + 7 * gl_InstanceID;
    tint = palette(id);
    gl_Position = place(position + gl_InstanceID * instanceStep);
}
