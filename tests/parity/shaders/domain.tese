#version 400
layout(LAYOUT) in;
out Vertex { vec4 tint; flat int id; };

// The patch is a corner and the ends of u and v. The colour is not linear, so it shows the triangles.
void main() {
    vec4 corner = gl_in[0].gl_Position;
    id = gl_PrimitiveID;
    tint = vec4(0.55 + 0.4 * sin(vec3(7.0, 9.0, 5.0) * gl_TessCoord + gl_TessCoord.yxx), 1.0);
    gl_Position = corner + gl_TessCoord.x * (gl_in[1].gl_Position - corner) + gl_TessCoord.y * (gl_in[2].gl_Position - corner);
}
