#version 330
uniform mat4 MVP, ModelViewMatrix, proj_matrix, model, view, projection;
uniform mat3 NormalMatrix;
uniform int route;
in vec3 in_position;
in vec3 aNormal;
out vec3 normal;
out vec4 clip;

void main() {
    mat4 routes[3] = mat4[](MVP, proj_matrix * ModelViewMatrix, projection * view * model);
    normal = NormalMatrix * aNormal;
    gl_Position = clip = routes[route] * vec4(in_position, 1.0);
}
