#version 330 core

in vec3 position;
out vec3 shade;

uniform mat4 model;
uniform vec3 tint;

void main()
{
    shade = tint * (0.65 + 0.35 * position.y + 0.2 * position.x);
    gl_Position = vec4((model * vec4(position, 1.0)).xyz * vec3(0.5625, 1.0, -0.5), 1.0);
}
