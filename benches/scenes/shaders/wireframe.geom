#version 410 core

layout(triangles) in;
layout(triangle_strip, max_vertices = 3) out;

in Corner {
    vec3 place;
    vec3 normal;
} corners[];

out vec3 place;
out vec3 normal;
// In pixels, to each side of the triangle.
noperspective out vec3 distances;

uniform vec2 resolution;

void main()
{
    vec2 pixels[3];
    for (int i = 0; i < 3; i++) {
        pixels[i] = 0.5 * resolution * gl_in[i].gl_Position.xy / gl_in[i].gl_Position.w;
    }
    float twice_area = abs(determinant(mat2(pixels[1] - pixels[0], pixels[2] - pixels[0])));
    for (int i = 0; i < 3; i++) {
        float height = twice_area / distance(pixels[(i + 1) % 3], pixels[(i + 2) % 3]);
        distances = height * vec3(i == 0, i == 1, i == 2);
        place = corners[i].place;
        normal = corners[i].normal;
        gl_Position = gl_in[i].gl_Position;
        EmitVertex();
    }
    EndPrimitive();
}
