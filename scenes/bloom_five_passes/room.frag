#version 330 core
// Pass 1: Blinn-Phong under three lamps, with nothing clamped.

struct Light {
    vec3 position;
    vec3 color;
    vec3 ambient;
};

uniform Light lights[3];
uniform vec3 camera_position;
uniform vec3 albedo;
uniform vec3 emission;
uniform float gloss;
uniform float shininess;
uniform vec4 blockers[2];  // balls that stand in for the teapot and the sphere: centre and radius
uniform sampler2D tile;

in vec3 world;
in vec3 world_normal;
out vec4 color;

// How much of a lamp shows past a ball.
float past(vec4 ball, vec3 ray) {
    float along = max(dot(ball.xyz - world, ray), 0.01);
    return smoothstep(-0.12, 0.12, (distance(world + ray * along, ball.xyz) - ball.w) / along);
}

// How much of the room the floor sees past a ball.
float openness(vec4 ball) {
    vec3 offset = ball.xyz - world;
    return max(1.0 - ball.w * ball.w * offset.y / pow(dot(offset, offset), 1.5), 0.0);
}

vec3 from_lamp(Light lamp, vec3 surface) {
    vec3 n = normalize(world_normal);
    vec3 offset = lamp.position - world;
    vec3 ray = normalize(offset);
    vec3 arriving = lamp.color / dot(offset, offset);
#ifdef IS_FLOOR
    arriving *= past(blockers[0], ray) * past(blockers[1], ray);
#endif
    float facing = max(dot(n, ray), 0.0);
    float highlight = pow(max(dot(n, normalize(ray + normalize(camera_position - world))), 1e-6), shininess);
    return surface * (lamp.ambient + arriving * facing) + arriving * gloss * highlight * sign(facing);
}

void main() {
    vec3 surface = albedo;
#ifdef IS_FLOOR
    surface *= texture(tile, vec2(world.x, -world.z) / 1.3).rgb * openness(blockers[0]) * openness(blockers[1]);
#endif
    vec3 light = from_lamp(lights[0], surface) + from_lamp(lights[1], surface) + from_lamp(lights[2], surface);
    vec3 bounce = vec3(0.2, 0.15, 0.11) * max(-world_normal.y, 0.0) * clamp(world.y, 0.0, 1.0);  // off the floor
    color = vec4(emission + surface * bounce + light, 1.0);
}
