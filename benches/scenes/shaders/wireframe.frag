#version 410 core

in vec3 place;
in vec3 normal;
noperspective in vec3 distances;
out vec4 color;

const vec3 TO_LIGHT = vec3(-0.48, 0.64, 0.6);

void main()
{
    vec3 facing = normalize(normal);
    vec3 halfway = normalize(TO_LIGHT - normalize(place));
    vec3 lit = vec3(0.9, 0.55, 0.25) * (0.2 + 0.8 * max(dot(facing, TO_LIGHT), 0.0));
    lit += 0.4 * pow(max(dot(facing, halfway), 0.0), 40.0);
    float to_side = min(distances.x, min(distances.y, distances.z));
    color = vec4(mix(vec3(0.05, 0.08, 0.15), lit, smoothstep(0.0, 1.0, to_side)), 1.0);
}
