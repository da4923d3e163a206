#version 410 core
// Three lookups stand for the integral over the whole sky.

#include "screen.glsl"

in vec3 world_position;
in vec3 world_normal;
flat in float roughness;
out vec4 color;

uniform samplerCube irradiance;
uniform samplerCube reflections;
uniform sampler2D response;
uniform vec3 camera_position;
uniform vec3 base_color;
uniform float metalness;

const float LAST_LEVEL = 4.0;

void main() {
    vec3 normal = normalize(world_normal);
    vec3 to_eye = normalize(camera_position - world_position);
    vec3 albedo = pow(base_color, vec3(2.2));

    vec2 factor_and_offset = texture(response, vec2(dot(normal, to_eye), roughness)).rg;
    vec3 reflected = mix(vec3(0.04), albedo, metalness) * factor_and_offset.x + factor_and_offset.y;
    vec3 specular = reflected * textureLod(reflections, reflect(-to_eye, normal), roughness * LAST_LEVEL).rgb;
    // A metal scatters none of the light that it does not reflect.
    vec3 diffuse = (1.0 - reflected) * (1.0 - metalness) * albedo * texture(irradiance, normal).rgb;
    color = for_screen(diffuse + specular);
}
