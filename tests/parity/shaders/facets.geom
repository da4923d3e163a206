#version 400
layout(triangles) in;
layout(triangle_strip, max_vertices = 3) out;
out Vertex { vec4 tint; flat int id; };

// The colour comes from the centre, since the order of triangles and of their corners is the driver's.
void main() {
    vec2 center = (gl_in[0].gl_Position + gl_in[1].gl_Position + gl_in[2].gl_Position).xy / 3.0;
    for (int index = 0; index < 3; index++) {
        id = 0;
        tint = vec4(0.55 + 0.4 * sin(mat2x3(53.0, -31.0, 17.0, 23.0, 47.0, -61.0) * center), 1.0);
        gl_Position = gl_in[index].gl_Position;
        EmitVertex();
    }
}
