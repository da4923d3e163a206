#version 400
layout(lines) in;
layout(line_strip, max_vertices = 2) out;
in vec2 coordinate[];
out Vertex { vec4 tint; flat int id; };

// Each segment is shortened, and has the colour of its middle.
void main() {
    vec2 middle = (coordinate[0] + coordinate[1]) / 2.0;
    for (int end = 0; end < 2; end++) {
        id = 0;
        tint = vec4(0.6 + 0.4 * sin(19.0 * middle), middle.x, 1.0);
        gl_Position = mix(gl_in[end].gl_Position, gl_in[1 - end].gl_Position, 0.05);
        EmitVertex();
    }
}
