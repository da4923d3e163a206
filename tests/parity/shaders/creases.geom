#version 330
layout(triangles_adjacency) in;
layout(triangle_strip, max_vertices = 9) out;
in vec3 facing[];
out vec3 shade;

void emit(vec4 position) {
    gl_Position = position;
    EmitVertex();
}

// A pennant inside each crease has the normal of the face across it, and one inside a border is white.
// The diagonal of a face gets none, so it does not matter which way it runs.
void main() {
    vec3 normal = normalize(cross((gl_in[2].gl_Position - gl_in[0].gl_Position).xyz, (gl_in[4].gl_Position - gl_in[0].gl_Position).xyz));
    for (int corner = 0; corner < 6; corner += 2) {
        vec4 start = gl_in[corner].gl_Position, end = gl_in[(corner + 2) % 6].gl_Position;
        bool isBorder = gl_in[corner + 1].gl_Position == gl_in[(corner + 4) % 6].gl_Position;
        if (isBorder || facing[corner + 1] != facing[corner]) {
            vec4 inward = vec4(0.3 * cross(normal, (end - start).xyz), 0.0);
            vec4 corners[3] = vec4[](mix(start, end, 0.1), mix(start, end, 0.9), mix(start, end, 0.4) + inward);
            for (int index = 0; index < 3; index++) {
                shade = isBorder ? vec3(1.0) : 0.55 + 0.45 * facing[corner + 1];
                emit(corners[index]);
            }
            EndPrimitive();
        }
    }
}
