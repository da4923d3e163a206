// The room's surfaces. Nothing is clamped: a lamp is hundreds of times brighter than a corner.

#include "builtin:shaders/lighting.wgsl"

override IS_FLOOR = false;

struct Finish {
    albedo: vec3f,
    gloss: f32,
    emission: vec3f,
    shininess: f32,
    // The centre and radius of two balls that stand in for the teapot and the sphere.
    blockers: array<vec4f, 2>,
}

var<uniform> finish: Finish;
var tile: texture_2d<f32>;
var tile_sampler: sampler;

// How much of a lamp shows past a ball, with an edge that softens with distance.
fn past(ball: vec4f, world: vec3f, lamp: vec3f) -> f32 {
    let ray = normalize(lamp - world);
    let along = max(dot(ball.xyz - world, ray), 0.01);
    return smoothstep(-0.12, 0.12, (distance(world + ray * along, ball.xyz) - ball.w) / along);
}

// How much of the room a point of the floor sees past a ball.
fn openness(ball: vec4f, world: vec3f) -> f32 {
    let offset = ball.xyz - world;
    return saturate(1.0 - ball.w * ball.w * offset.y / pow(dot(offset, offset), 1.5));
}

fn from_lamp(lamp: Light, albedo: vec3f, world: vec3f, normal: vec3f) -> vec3f {
    let light = shade_by(lamp, world, normal, finish.shininess);
    return albedo * (light.ambient + light.diffuse) + finish.gloss * light.specular;
}

fn from_lamps(albedo: vec3f, world: vec3f, normal: vec3f) -> vec3f {
    return from_lamp(lighting.lights[0], albedo, world, normal) + from_lamp(lighting.lights[1], albedo, world, normal)
        + from_lamp(lighting.lights[2], albedo, world, normal);
}

fn on_floor(lamp: Light, albedo: vec3f, world: vec3f) -> vec3f {
    let seen = past(finish.blockers[0], world, lamp.position.xyz) * past(finish.blockers[1], world, lamp.position.xyz);
    return mix(albedo * lamp.ambient, from_lamp(lamp, albedo, world, vec3f(0.0, 1.0, 0.0)), seen);
}

@fragment
fn main(@location(1) normal: vec3f, @location(2) world: vec3f) -> @location(0) vec4f {
    if IS_FLOOR {
        let albedo = finish.albedo * textureSample(tile, tile_sampler, world.xz / 1.3).rgb;
        let color = on_floor(lighting.lights[0], albedo, world) + on_floor(lighting.lights[1], albedo, world)
            + on_floor(lighting.lights[2], albedo, world);
        return vec4f(color * openness(finish.blockers[0], world) * openness(finish.blockers[1], world), 1.0);
    }
    let n = normalize(normal);
    // Light that comes back off the floor, except from the shadow right below.
    let bounce = vec3f(0.2, 0.15, 0.11) * saturate(-n.y) * saturate(world.y);
    return vec4f(finish.emission + finish.albedo * bounce + from_lamps(finish.albedo, world, n), 1.0);
}
