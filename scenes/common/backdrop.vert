#version 330 core
// One triangle that covers the picture behind everything else, with the direction that each pixel looks in.

out vec3 ray;

uniform mat4 inverse_projection;
uniform mat4 inverse_view;

void main() {
    vec2 corner = 4.0 * vec2(gl_VertexID & 1, gl_VertexID >> 1) - 1.0;
    gl_Position = vec4(corner, 1.0, 1.0);
    ray = mat3(inverse_view) * (inverse_projection * gl_Position).xyz;
}
