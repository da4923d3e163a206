// The materials for meshes: one vertex stage, and a fragment entry point for each.
// A fragment shader of your own may take the same four inputs, and leave the vertex stage out.

#include "builtin:shaders/lighting.wgsl"

struct Placement {
    model: mat4x4f,
    mvp: mat4x4f,
    world_normal_matrix: mat3x3f,
    uv_scale: vec2f,
}

struct Surface {
    Ka: vec3f,
    shininess: f32,
    Kd: vec3f,
    opacity: f32,
    Ks: vec3f,
    alpha_cutoff: f32,
    Ke: vec3f,
    // From 0 to 1: how much they tint a lit surface.
    vertex_colors: f32,
    tint: vec4f,
    // 1 shows the colours of a lit material as they are.
    unlit: f32,
}

var<uniform> placement: Placement;
var<uniform> surface: Surface;
var diffuse_map: texture_2d<f32>;
var diffuse_map_sampler: sampler;

struct Vertex {
    @builtin(position) clip: vec4f,
    @location(0) uv: vec2f,
    @location(1) normal: vec3f,
    @location(2) world: vec3f,
    @location(3) color: vec4f,
}

@vertex
fn place(
    @location(0) position: vec4f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
    @location(3) color: vec4f,
) -> Vertex {
    let world = (placement.model * position).xyz;
    return Vertex(placement.mvp * position, uv * placement.uv_scale, placement.world_normal_matrix * normal, world, color);
}

fn finish(color: vec4f) -> vec4f {
    let tinted = color * surface.tint * vec4f(1.0, 1.0, 1.0, surface.opacity);
    if tinted.a < surface.alpha_cutoff {
        discard;
    }
    return tinted;
}

fn lit(vertex: Vertex, gloss: f32) -> vec4f {
    let normal = vertex.normal;
    let world = vertex.world;
    let painted = mix(vec4f(1.0), vertex.color, surface.vertex_colors);
    let texel = textureSample(diffuse_map, diffuse_map_sampler, vertex.uv) * painted;
    // The face's own normal tells which side is seen, and stands in where the mesh has none.
    let face = cross(dpdy(world), dpdx(world));
    let seen = select(face, normal * select(1.0, -1.0, dot(normal, face) < 0.0), dot(normal, normal) > 0.0);
    let light = shade(world, normalize(seen), surface.shininess);
    let ambient = select(surface.Ka, surface.Kd, surface.Ka.r < 0.0);
    let matte = texel.rgb * (ambient * light.ambient + surface.Kd * light.diffuse);
    let shaded = surface.Ke + matte + gloss * surface.Ks * light.specular;
    return finish(vec4f(select(shaded, surface.Ke + texel.rgb * surface.Kd, surface.unlit != 0.0), texel.a));
}

@fragment
fn unlit() -> @location(0) vec4f {
    return finish(vec4f(1.0));
}

@fragment
fn vertex_color(@location(3) color: vec4f) -> @location(0) vec4f {
    return finish(color);
}

@fragment
fn textured(@location(0) uv: vec2f) -> @location(0) vec4f {
    return finish(textureSample(diffuse_map, diffuse_map_sampler, uv));
}

@fragment
fn diffuse(vertex: Vertex) -> @location(0) vec4f {
    return lit(vertex, 0.0);
}

@fragment
fn blinn_phong(vertex: Vertex) -> @location(0) vec4f {
    return lit(vertex, 1.0);
}
