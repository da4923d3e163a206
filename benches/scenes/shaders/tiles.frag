#version 330 core
// A cheap moving picture for filters to work on: a chequerboard, with lamps brighter than 1.

in vec2 uv;
out vec4 color;

uniform float time;

#ifndef SHIFT
#define SHIFT 0.0
#endif

void main()
{
    vec2 at = uv * vec2(8.0, 4.5) + vec2(0.5, 0.25) * time + SHIFT;
    vec2 inside = fract(at) - 0.5;
    vec3 tile = vec3(uv, 0.6) * (inside.x * inside.y > 0.0 ? 0.7 : 0.2) + 0.05;
    float lamp = max(1.0 - 25.0 * dot(inside, inside), 0.0);
    color = vec4(tile + vec3(3.0, 2.4, 1.5) * lamp, 1.0);
}
