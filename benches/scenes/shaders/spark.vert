#version 330 core

in vec3 position;
flat out vec3 tint;

uniform float time;

void main()
{
    // Clear of the edge, where drivers differ on whether a point is clipped whole.
    vec2 at = fract(position.xy + 0.05 * time * position.z);
    gl_Position = vec4((2.0 * at - 1.0) * 0.98, 0.0, 1.0);
    gl_PointSize = 2.0 + 6.0 * position.z;
    tint = 0.5 * position;
}
