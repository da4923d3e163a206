#version 330 core
// One step of one drop. Its outputs are captured, so it has no `gl_Position`.

#include "../common/noise.glsl"
#include "jets.glsl"

in vec4 position;
in vec3 velocity;

out vec4 next_position;
out vec3 next_velocity;

uniform int frame;
uniform float delta;
uniform float pressure;
uniform float spray;
uniform float wind;

const float GRAVITY = 4.0;

// Evenly spread over a sphere's directions, and densest at its centre.
vec3 stray() {
    float height = 2.0 * random(gl_VertexID, 3 * frame) - 1.0;
    float angle = radians(360.0) * random(gl_VertexID, 3 * frame + 1);
    vec2 across = sqrt(1.0 - height * height) * vec2(cos(angle), sin(angle));
    return vec3(across.x, height, across.y) * random(gl_VertexID, 3 * frame + 2);
}

// Exact for a constant force, however long the step.
void fly(float seconds) {
    vec3 force = vec3(wind, -GRAVITY, 0.0);
    next_position += vec4(next_velocity + 0.5 * force * seconds, 1.0) * seconds;
    next_velocity += force * seconds;
}

void main() {
    next_position = position;
    next_velocity = velocity;

    if (frame > 0 && position.y >= 0.0) {
        fly(delta);
        return;
    }
    Jet jet = jet_of(gl_VertexID);
    next_position = vec4(jet.nozzle, 0.0);
    next_velocity = pressure * jet.velocity + spray * jet.scatter * stray();
    // In frame 0 the drops start all along their arcs, so that the fountain is already playing.
    float head_start = frame == 0 ? 2.0 * next_velocity.y / GRAVITY : delta;
    fly(head_start * fract(0.618034 * float(gl_VertexID / 32)));
}
