#version 410
#extension GL_ARB_shader_viewport_layer_array : require
#include "common/pixels.glsl"
in vec2 position;
out Vertex { vec4 tint; flat int id; };

void main() {
    id = gl_VertexID;
    tint = vec4(1.0);
    gl_Layer = 1 + 2 * gl_InstanceID;
    gl_Position = place(position);
}
