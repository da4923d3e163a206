#version 330 core
// A sum never fades, so a frame that was lost or run twice shows in all later ones.

in vec2 uv;
out vec4 color;

uniform sampler2D canvas;
uniform float time;
uniform float level;

void main()
{
    ivec3 before = ivec3(round(texture(canvas, uv).rgb * 255.0));
    ivec3 added = ivec3(vec3(uv + time, level) * 16.0) + 1;
    color = vec4(vec3((before + added) & 255) / 255.0, 1.0);
}
