// glTF 2.0's metallic-roughness material, by appendix B of its specification, in linear light.

#include "builtin:shaders/color.wgsl"
#include "builtin:shaders/lighting.wgsl"
#include "builtin:shaders/effects/environment_layout.wgsl"

struct Placement {
    model: mat4x4f,
    mvp: mat4x4f,
    view: mat4x4f,
    projection: mat4x4f,
    world_normal_matrix: mat3x3f,
    uv_scale: vec2f,
}

// The rows [a, b, tx, set] and [c, d, ty, 0] of a map's transform; `set` chooses `uv` or `uv1`.
alias Mapping = array<vec4f, 2>;

struct Surface {
    // Its alpha is not read: a model file offers that as `opacity`.
    base_color: vec4f,
    tint: vec4f,
    emissive: vec3f,
    opacity: f32,
    metallic: f32,
    roughness: f32,
    // 0 stands for no normal map.
    normal_scale: f32,
    occlusion_strength: f32,
    alpha_mode: u32,
    alpha_cutoff: f32,
    unlit: f32,
    vertex_colors: f32,
    environment_intensity: f32,
    neutral_tonemap: f32,
    needs_encoding: f32,
    // The tangents run along `uv`, and the normal map does not.
    ignores_tangents: f32,
    model_light_count: u32,
    model_light_intensity: f32,
    color_map_uv: Mapping,
    emissive_map_uv: Mapping,
    metallic_roughness_map_uv: Mapping,
    occlusion_map_uv: Mapping,
    normal_map_uv: Mapping,
}

const MASK = 1u;
const BLEND = 2u;

// A light of KHR_lights_punctual, in the mesh's space.
struct ModelLight {
    // w is 0 for a directional light, whose xyz then points toward it.
    position: vec4f,
    direction: vec3f,
    // 0 for no limit.
    range: f32,
    color: vec3f,
    // The scale and offset that take the cosine from `direction` to 0..1.
    cone: vec2f,
}

var<uniform> placement: Placement;
var<uniform> surface: Surface;
var<uniform> model_lights: array<ModelLight, 16>;
var color_map: texture_2d<f32>;
var color_map_sampler: sampler;
var emissive_map: texture_2d<f32>;
var emissive_map_sampler: sampler;
var metallic_roughness_map: texture_2d<f32>;
var metallic_roughness_map_sampler: sampler;
var occlusion_map: texture_2d<f32>;
var occlusion_map_sampler: sampler;
var normal_map: texture_2d<f32>;
var normal_map_sampler: sampler;
var environment_map: texture_2d<f32>;
var environment_map_sampler: sampler;

// The first four are those of mesh.wgsl, so that one fragment shader fits both vertex stages.
struct Vertex {
    @builtin(position) clip: vec4f,
    @location(0) uv: vec2f,
    @location(1) normal: vec3f,
    @location(2) world: vec3f,
    @location(3) color: vec4f,
    @location(4) uv1: vec2f,
    @location(5) tangent: vec4f,
}

fn model_axes() -> mat3x3f {
    return mat3x3f(placement.model[0].xyz, placement.model[1].xyz, placement.model[2].xyz);
}

// Zero stays zero.
fn unit(vector: vec3f) -> vec3f {
    return vector * inverseSqrt(max(dot(vector, vector), 1e-36));
}

@vertex
fn place(
    @location(0) position: vec4f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
    @location(3) color: vec4f,
    @location(4) uv1: vec2f,
    @location(5) tangent: vec4f,
) -> Vertex {
    return Vertex(
        placement.mvp * position,
        uv * placement.uv_scale,
        unit(placement.world_normal_matrix * normal),
        (placement.model * position).xyz,
        color,
        uv1 * placement.uv_scale,
        vec4f(unit(model_axes() * tangent.xyz), tangent.w * sign(determinant(model_axes()))),
    );
}

fn mapped(vertex: Vertex, mapping: Mapping) -> vec2f {
    let uv = vec3f(select(vertex.uv1, vertex.uv, mapping[0].w == 0.0), 1.0);
    return vec2f(dot(mapping[0].xyz, uv), dot(mapping[1].xyz, uv));
}

// The normal to shade with, on the side that is seen.
fn shading_normal(vertex: Vertex, is_front: bool) -> vec3f {
    let right = dpdx(vertex.world);
    let down = dpdy(vertex.world);
    let face = unit(cross(down, right));
    // A mirroring transform reverses the winding.
    let side = select(-1.0, 1.0, is_front == (determinant(model_axes()) >= 0.0));
    let has_normal = dot(vertex.normal, vertex.normal) > 0.0;
    let normal = select(face, unit(vertex.normal) * side, has_normal);
    if surface.normal_scale == 0.0 {
        return normal;
    }

    let uv = mapped(vertex, surface.normal_map_uv);
    let texel = textureSample(normal_map, normal_map_sampler, uv).xyz * 2.0 - 1.0;
    // With no tangents, the map's own axes on the surface stand in: x along u, and y against v.
    let uv_right = dpdx(uv);
    let uv_down = dpdy(uv);
    let winding = sign(uv_right.x * uv_down.y - uv_right.y * uv_down.x);
    let along_u = (right * uv_down.y - down * uv_right.y) * winding;
    let against_v = (right * uv_down.x - down * uv_right.x) * winding;
    let has_tangent = has_normal && surface.ignores_tangents == 0.0 && dot(vertex.tangent.xyz, vertex.tangent.xyz) > 0.0;
    let leaning = select(along_u, vertex.tangent.xyz, has_tangent);
    let tangent = unit(leaning - normal * dot(normal, leaning));
    let across = cross(normal, tangent);
    let handedness = select(dot(across, against_v), vertex.tangent.w * side, has_tangent);
    let bitangent = across * select(1.0, -1.0, handedness < 0.0);
    return unit((tangent * texel.x + bitangent * texel.y) * surface.normal_scale * side + normal * texel.z);
}

// A point of the surface, as the eye sees it.
struct Point {
    normal: vec3f,
    to_eye: vec3f,
    color: vec3f,
    metallic: f32,
    roughness: f32,
}

// Of a dielectric with an index of refraction of 1.5, head-on.
const REFLECTANCE = 0.04;

// The BRDF times the cosine, times pi.
fn reflected(point: Point, to_light: vec3f) -> vec3f {
    let halfway = unit(to_light + point.to_eye);
    let n_l = saturate(dot(point.normal, to_light));
    let n_v = saturate(dot(point.normal, point.to_eye));
    let n_h = saturate(dot(point.normal, halfway));
    let alpha = point.roughness * point.roughness;
    let alpha2 = alpha * alpha;
    let spread = (1.0 - n_h * n_h) + n_h * n_h * alpha2;
    let masking = n_l * sqrt(mix(n_v * n_v, 1.0, alpha2)) + n_v * sqrt(mix(n_l * n_l, 1.0, alpha2));
    let specular = alpha2 / (spread * spread) * 0.5 / max(masking, 1e-6);
    let slant = 1.0 - saturate(dot(point.to_eye, halfway));
    let grazing = slant * slant * slant * slant * slant;
    let dielectric = mix(point.color, vec3f(specular), mix(REFLECTANCE, 1.0, grazing));
    let metal = specular * mix(point.color, vec3f(1.0), grazing);
    return mix(dielectric, metal, point.metallic) * n_l;
}

fn from_model_light(light: ModelLight, point: Point, world: vec3f) -> vec3f {
    let offset = (placement.model * light.position).xyz - world * light.position.w;
    let to_light = unit(offset);
    // Distances are the mesh's own, so that a model looks the same at any scale.
    let scale2 = dot(placement.model[0].xyz, placement.model[0].xyz);
    let distance2 = mix(1.0, max(dot(offset, offset) / scale2, 1e-12), light.position.w);
    let reach2 = select(0.0, distance2 / (light.range * light.range), light.range * light.position.w > 0.0);
    let cone = saturate(dot(unit(model_axes() * light.direction), -to_light) * light.cone.x + light.cone.y);
    return reflected(point, to_light) * light.color * (saturate(1.0 - reach2 * reach2) * cone * cone / (distance2 * PI));
}

fn environment(direction: vec3f, roughness: f32) -> vec3f {
    let height = f32(textureDimensions(environment_map).y);
    // Levels that go on to the smallest are plain mipmaps, which blur less than a lobe does.
    let is_plain = f32(textureNumLevels(environment_map)) > log2(height);
    let level = level_of_roughness(roughness, height) + select(0.0, sqrt(roughness), is_plain);
    return textureSampleLevel(environment_map, environment_map_sampler, place_of_direction(direction), level).rgb;
}

// The split sum: Karis's fit of its BRDF term, and Fdez-Agüera's light that scatters more than once.
fn from_all_around(point: Point, ambient: vec3f) -> vec3f {
    var mirrored = ambient;
    var diffuse = ambient;
    if surface.environment_intensity > 0.0 && textureDimensions(environment_map).y > 1u {
        // A rough lobe leans toward the normal.
        let lean = point.roughness * point.roughness;
        let peak = unit(mix(reflect(-point.to_eye, point.normal), point.normal, lean * lean));
        mirrored += environment(peak, point.roughness) * surface.environment_intensity;
        diffuse += environment(point.normal, 1.0) * surface.environment_intensity;
    } else {
        let even = textureLoad(environment_map, vec2i(0), 0).rgb * surface.environment_intensity;
        mirrored += even;
        diffuse += even;
    }

    let n_v = saturate(dot(point.normal, point.to_eye));
    let fit = point.roughness * vec4f(-1.0, -0.0275, -0.572, 0.022) + vec4f(1.0, 0.0425, 1.04, -0.04);
    let sum = vec2f(-1.04, 1.04) * (min(fit.x * fit.x, exp2(-9.28 * n_v)) * fit.x + fit.y) + fit.zw;
    // A metal in rgb, and a dielectric in a.
    let head_on = vec4f(point.color, REFLECTANCE);
    let once = max(head_on * sum.x + sum.y, vec4f(0.0));
    let lost = (1.0 - sum.x - sum.y) * mix(head_on, vec4f(1.0), 1.0 / 21.0);
    let again = once * lost / max(1.0 - lost, vec4f(1e-3));
    let metal = once.rgb * mirrored + again.rgb * diffuse;
    let dielectric = once.a * mirrored + (again.a + point.color * (1.0 - once.a - again.a)) * diffuse;
    return mix(dielectric, metal, point.metallic);
}

// Khronos PBR Neutral: base colours stay as they are, and highlights fade to white.
fn neutral(light: vec3f) -> vec3f {
    let least = min(light.r, min(light.g, light.b));
    let color = light - select(REFLECTANCE, least - least * least / (4.0 * REFLECTANCE), least < 2.0 * REFLECTANCE);
    let knee = 0.8 - REFLECTANCE;
    let peak = max(max(color.r, knee), max(color.g, color.b));
    let pressed = 1.0 - (1.0 - knee) * (1.0 - knee) / (peak + 1.0 - 2.0 * knee);
    return mix(vec3f(pressed), color * pressed / peak, 1.0 / (0.15 * (peak - pressed) + 1.0));
}

fn lit(vertex: Vertex, is_front: bool, color: vec3f) -> vec3f {
    let finish = textureSample(metallic_roughness_map, metallic_roughness_map_sampler, mapped(vertex, surface.metallic_roughness_map_uv));
    let open = textureSample(occlusion_map, occlusion_map_sampler, mapped(vertex, surface.occlusion_map_uv)).r;
    let glow = textureSample(emissive_map, emissive_map_sampler, mapped(vertex, surface.emissive_map_uv)).rgb;
    let backward = vec3f(placement.view[0].z, placement.view[1].z, placement.view[2].z);
    let is_orthographic = placement.projection[2].w == 0.0;
    let point = Point(
        shading_normal(vertex, is_front),
        unit(select(lighting.camera_position - vertex.world, backward, is_orthographic)),
        color,
        saturate(surface.metallic * finish.b),
        // A perfect mirror would show no highlight of a light that has no size.
        clamp(surface.roughness * finish.g, 0.05, 1.0),
    );

    var sum = vec3f(0.0);
    var ambient = vec3f(0.0);
    for (var index = 0u; index < min(lighting.light_count, 64u); index++) {
        let light = lighting.lights[index];
        let offset = light.position.xyz - vertex.world * light.position.w;
        let reach = length(offset) * light.position.w;
        sum += reflected(point, unit(offset)) * light.color / dot(light.attenuation, vec3f(1.0, reach, reach * reach));
        ambient += light.ambient;
    }
    for (var index = 0u; index < min(surface.model_light_count, 16u); index++) {
        sum += from_model_light(model_lights[index], point, vertex.world) * surface.model_light_intensity;
    }
    sum += from_all_around(point, ambient) * mix(1.0, open, surface.occlusion_strength);
    return select(sum, neutral(sum), surface.neutral_tonemap != 0.0) + surface.emissive * glow;
}

@fragment
fn paint(vertex: Vertex, @builtin(front_facing) is_front: bool) -> @location(0) vec4f {
    let texel = textureSample(color_map, color_map_sampler, mapped(vertex, surface.color_map_uv));
    let base = vec4f(surface.base_color.rgb, surface.opacity) * texel * mix(vec4f(1.0), vertex.color, surface.vertex_colors);
    var color = base.rgb;
    if surface.unlit == 0.0 {
        color = lit(vertex, is_front, color);
    }
    color *= surface.tint.rgb;
    let alpha = base.a * surface.tint.a;
    if surface.alpha_mode == MASK && alpha < surface.alpha_cutoff {
        discard;
    }
    if surface.needs_encoding != 0.0 {
        color = srgb_from_linear(color);
    }
    return vec4f(color, select(1.0, alpha, surface.alpha_mode == BLEND));
}
