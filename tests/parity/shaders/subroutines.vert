#version 400
subroutine vec2 Placement(vec2 at);
subroutine uniform Placement place;
in vec3 VertexPosition;
in vec2 VertexTexCoord;
out vec2 uv;

subroutine(Placement) vec2 right(vec2 at) {
    return at * vec2(0.5, 0.8) + vec2(0.5, 0.2);
}

subroutine(Placement) vec2 left(vec2 at) {
    return at * vec2(0.5, 1.0) - vec2(0.5, 0.0);
}

void main() {
    uv = VertexTexCoord;
    gl_Position = vec4(place(VertexPosition.xy), 0.0, 1.0);
}
