#version 330 core
// The closed volume of a solid's shadow. Each triangle that faces the lamp gives a lid, a bottom,
// and a wall along every edge where its neighbour faces away.

layout(triangles_adjacency) in;
layout(triangle_strip, max_vertices = 18) out;

uniform mat4 view_projection;
uniform vec3 lamp_position;

// The lid lies just under the surface, which would otherwise shade itself.
// The bottom must lie under the floor, and within the camera's far plane.
const float LID = 0.02, BOTTOM = 8.0;

vec3 corner(int index) {
    return gl_in[index % 6].gl_Position.xyz;
}

bool faces_lamp(vec3 a, vec3 b, vec3 c) {
    return dot(cross(b - a, c - a), lamp_position - a) > 0.0;
}

void emit(vec3 point, float away) {
    gl_Position = view_projection * vec4(point + away * normalize(point - lamp_position), 1.0);
    EmitVertex();
}

void main() {
    // The even corners are the triangle's own. Each odd one lies across the edge between two of them.
    if (!faces_lamp(corner(0), corner(2), corner(4))) {
        return;
    }
    for (int i = 0; i < 6; i += 2) {
        vec3 from = corner(i), across = corner(i + 1), to = corner(i + 2);
        if (!faces_lamp(from, across, to)) {
            emit(from, LID);
            emit(from, BOTTOM);
            emit(to, LID);
            emit(to, BOTTOM);
            EndPrimitive();
        }
    }

    emit(corner(0), LID);
    emit(corner(2), LID);
    emit(corner(4), LID);
    EndPrimitive();

    emit(corner(0), BOTTOM);
    emit(corner(4), BOTTOM);
    emit(corner(2), BOTTOM);
    EndPrimitive();
}
