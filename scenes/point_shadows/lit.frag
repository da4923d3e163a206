#version 410 core
// A matte surface, lit where nothing is nearer to the lamp in its direction.

#include "lamp.glsl"

in vec3 world_position;
in vec3 world_normal;
out vec4 color;

uniform samplerCubeShadow distances;
uniform vec3 albedo;
uniform vec3 flame;
uniform float bias;

void main() {
    vec3 normal = normalize(world_normal);
    // Stepping off the surface keeps it from shadowing itself.
    vec3 from_lamp = world_position + bias * normal - lamp_position;
    float way = length(from_lamp);
    // The sampler compares four texels, and blends the answers.
    float unshaded = texture(distances, vec4(from_lamp, way / REACH));

    float facing = max(dot(normal, -from_lamp / way), 0.0);
    vec3 lamp = flame * flame * 30.0 / (2.0 + way * way) * (facing * unshaded + 0.03 * facing + 0.01);
    vec3 night = vec3(0.008, 0.016, 0.06) * (1.0 + 0.5 * normal.y + 0.3 * normal.x);
    vec3 light = albedo * (lamp + night);
    color = vec4(sqrt(light / (1.0 + light)), 1.0);
}
