#version 330 core
// A brush that circles over what it painted before.

in vec2 uv;
out vec4 color;

uniform sampler2D before;
uniform float time;
uniform float radius;

void main()
{
    vec2 brush = 0.5 + 0.35 * vec2(cos(3.0 * time), sin(4.0 * time));
    float paint = 1.0 - smoothstep(0.5 * radius, radius, distance(uv, brush));
    color = vec4(max(texture(before, uv).rgb - 2.0 / 255.0, paint * vec3(uv, 1.0)), 1.0);
}
