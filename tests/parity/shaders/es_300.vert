#version 300 es
const vec2 CORNERS[3] = vec2[](vec2(0.0, 0.0), vec2(0.6, 0.1), vec2(0.1, 1.1));
out vec3 shade;

void main() {
    float instance = float(gl_InstanceID);
    shade = vec3(CORNERS[gl_VertexID], instance / 2.0);
    gl_Position = vec4(CORNERS[gl_VertexID] + vec2(0.63, 0.35) * instance - 0.93, 0.0, 1.0);
}
