#version 410 core

in vec3 normal;
in float height;
in float depth;
out vec4 color;

const vec3 TO_SUN = vec3(-0.64, 0.6, 0.48);
const vec3 SKY = vec3(0.6, 0.8, 1.0);

void main()
{
    vec3 facing = normalize(normal);
    vec3 cover = mix(vec3(0.45, 0.38, 0.3), vec3(0.25, 0.5, 0.2), smoothstep(0.7, 0.9, facing.y));
    cover = mix(cover, vec3(0.95), smoothstep(0.9, 1.4, height));
    vec3 lit = cover * (0.25 + 0.75 * max(dot(facing, TO_SUN), 0.0));
    color = vec4(mix(lit, SKY, smoothstep(12.0, 45.0, depth)), 1.0);
}
