#version 330 core
// shaders/gem.vert, with a matrix and a colour for each instance.

in vec3 position;
in mat4 model;
in vec3 tint;
out vec3 shade;

void main()
{
    shade = tint * (0.65 + 0.35 * position.y + 0.2 * position.x);
    gl_Position = vec4((model * vec4(position, 1.0)).xyz * vec3(0.5625, 1.0, -0.5), 1.0);
}
