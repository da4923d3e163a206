#version 330
// What glslViewer gives a fragment shader that comes with no vertex shader.

uniform mat4 u_modelViewProjectionMatrix;
uniform mat4 u_modelMatrix;

in vec4 a_position;
in vec3 a_normal;
in vec4 a_color;
in vec2 a_texcoord;
in vec4 a_tangent;

out vec4 v_position;
out vec3 v_normal;
out vec4 v_color;
out vec2 v_texcoord;
out vec4 v_tangent;
out mat3 v_tangentToWorld;

void main() {
    v_position = u_modelMatrix * a_position;
    v_normal = mat3(u_modelMatrix) * a_normal;
    v_color = a_color;
    v_texcoord = a_texcoord;
    v_tangent = a_tangent;
    vec3 across = cross(a_normal, a_tangent.xyz) * sign(a_tangent.w);
    v_tangentToWorld = mat3(normalize(a_tangent.xyz), normalize(across), normalize(a_normal));
    gl_Position = u_modelViewProjectionMatrix * a_position;
}
