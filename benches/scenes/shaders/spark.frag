#version 330 core

flat in vec3 tint;
out vec4 color;

void main()
{
    vec2 offset = 2.0 * gl_PointCoord - 1.0;
    color = vec4(tint * max(1.0 - dot(offset, offset), 0.0), 1.0);
}
