#version 150
uniform mat4 MVP;
in vec3 VertexPosition, VertexColor;
in vec2 VertexTexCoord;
out float unread;
out mat2 frame;
out float weights[2];
out Surface {
    vec3 color;
    noperspective vec2 onScreen;
} vs_out;

void main() {
    unread = 1.0;
    frame = mat2(VertexTexCoord, 0.2, 0.6);
    weights = float[](0.5, VertexTexCoord.y);
    vs_out.color = VertexColor;
    vs_out.onScreen = VertexTexCoord;
    gl_Position = MVP * vec4(VertexPosition, 1.0);
}
