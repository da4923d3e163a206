#version 150
uniform mat4 MVP, model, LightMatrix;
in vec3 VertexPosition;
out vec4 ShadowCoord;

void main() {
    vec4 seen = LightMatrix * model * vec4(VertexPosition, 1.0);
    ShadowCoord = vec4((seen.xyz + seen.w) * 0.5, seen.w);
    gl_Position = MVP * vec4(VertexPosition, 1.0);
}
