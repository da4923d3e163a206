#version 430
#extension GL_ARB_shader_viewport_layer_array : require
#include "common/palette.glsl"
#include "common/pixels.glsl"
in vec2 position;
out vec4 tint;

void main() {
    tint = palette(gl_VertexID + 3);
    gl_ViewportIndex = gl_InstanceID;
    gl_Position = place(position);
}
