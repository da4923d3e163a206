#version 330 core
// A drop is a thin triangle that trails behind it, as in a long exposure.

#include "jets.glsl"

in vec4 position;
in vec3 velocity;

out vec2 within;
out vec3 glow;

uniform mat4 model_view;
uniform mat4 projection;
uniform vec2 resolution;
uniform float brightness;

const float SHUTTER = 0.05, RADIUS = 0.012;
const vec2 CORNERS[3] = vec2[](vec2(-1.0, 0.0), vec2(1.0, 0.0), vec2(0.0, 1.0));

void main() {
    vec3 head = (model_view * vec4(position.xyz, 1.0)).xyz;
    vec2 trail = -SHUTTER * (mat3(model_view) * velocity).xy;
    vec2 along = normalize(trail + vec2(0.0, 1e-6));

    // A drop thinner than a pixel would flicker, so it is drawn wider and dimmer.
    float pixel = -2.0 * head.z / (projection[1][1] * resolution.y);
    float radius = max(RADIUS, pixel);
    float reach = length(trail) + 4.0 * radius;
    float dimming = RADIUS * (length(trail) + 4.0 * RADIUS) / (radius * reach);

    within = CORNERS[gl_VertexID];
    vec2 offset = within.x * radius * vec2(along.y, -along.x) + within.y * reach * along;
    gl_Position = projection * vec4(head.xy + offset, head.z, 1.0);
    // The lamps are in the nozzles.
    glow = jet_of(gl_InstanceID).color * brightness * dimming * 1.6 / (1.0 + 0.5 * position.w);
}
