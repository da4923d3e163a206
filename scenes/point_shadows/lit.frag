#version 410 core
// A matte surface, lit where nothing is nearer to the lamp in its direction.

#include "lamp.glsl"

in vec3 world_position;
in vec3 world_normal;
out vec4 color;

uniform samplerCubeShadow distances;
uniform vec3 camera_position;
uniform vec3 albedo;
uniform vec3 flame;
uniform float bias;

void main() {
    // The room is a cube seen from inside.
    vec3 normal = normalize(gl_FrontFacing ? world_normal : -world_normal);
    // Stepping off the surface keeps it from shadowing itself.
    vec3 from_lamp = world_position + bias * normal - lamp_position;
    float way = length(from_lamp);
    // The sampler compares four texels, and blends the answers.
    float unshaded = texture(distances, vec4(from_lamp, way / REACH));

    float facing = max(dot(normal, -from_lamp / way), 0.0);
    vec3 lamp = flame * flame * 30.0 / (2.0 + way * way) * (facing * unshaded + 0.03 * facing + 0.01);
    vec3 night = vec3(0.008, 0.02, 0.075) * (1.0 + 0.5 * normal.y + 0.3 * normal.x);
    // Dust in the air glows where the view passes near the lamp.
    vec3 miss = cross(normalize(world_position - camera_position), lamp_position - camera_position);
    vec3 light = albedo * (lamp + night) + flame * flame * 0.05 / (0.05 + dot(miss, miss) * (1.0 + dot(miss, miss)));
    color = vec4(sqrt(light / (1.0 + light)), 1.0);
}
