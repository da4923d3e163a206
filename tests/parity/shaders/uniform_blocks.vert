#version 140
layout(std140) uniform Layout {
    mat3 Placement;
    vec2 Center;
};
in vec3 VertexPosition;
in vec2 VertexTexCoord;
out vec2 TexCoord;

void main() {
    TexCoord = VertexTexCoord;
    gl_Position = vec4((Placement * vec3(VertexPosition.xy, 1.0)).xy, 0.0, 1.0);
}
