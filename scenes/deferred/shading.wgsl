// Both ways call `lit`. They differ only in where its arguments come from.

override IS_FLOOR = false;

struct Lamp {
    position: vec3f,
    color: vec3f,
}

struct Lamps {
    lamps: array<Lamp, 64>,
    camera_position: vec3f,
    count: u32,
    reach: f32,
}

var<uniform> lighting: Lamps;
var<uniform> paint: vec4f;
var positions: texture_2d<f32>;
var normals: texture_2d<f32>;
var albedos: texture_2d<f32>;

// The floor is chequered, and darker below the teapot and the torus.
fn painted(world: vec3f) -> vec4f {
    let chequer = 0.8 + 0.2 * sign(sin(world.x * 3.5) * sin(world.z * 3.5));
    let below = smoothstep(0.6, 1.6, distance(world.xz, vec2f(-1.2, 0.0)))
        * smoothstep(0.0, 1.1, distance(world.xz, vec2f(1.5, 0.3)));
    return vec4f(paint.rgb * select(1.0, chequer * below, IS_FLOOR), paint.a);
}

fn lit(world: vec3f, normal: vec3f, albedo: vec4f) -> vec4f {
    let mirrored = reflect(normalize(world - lighting.camera_position), normal);
    var sum = albedo.rgb * vec3f(0.008, 0.011, 0.024) * (1.2 + normal.y);
    for (var index = 0u; index < lighting.count; index++) {
        let offset = lighting.lamps[index].position - world;
        let squared = dot(offset, offset);
        let ray = offset * inverseSqrt(squared);
        let fade = saturate(1.0 - squared / (lighting.reach * lighting.reach));
        // Schlick's stand-in for a power of 60, which is slow to take for every light.
        let aim = saturate(dot(mirrored, ray));
        let highlight = aim / (60.0 - 59.0 * aim);
        let arriving = saturate(dot(normal, ray)) * fade * fade / (0.3 + squared);
        sum += lighting.lamps[index].color * arriving * albedo.rgb * (1.0 + 4.0 * highlight);
    }
    return vec4f(sqrt(select(albedo.rgb, sum / (1.0 + sum), albedo.a > 0.5)), 1.0);
}

struct GBuffer {
    @location(0) position: vec4f,
    @location(1) normal: vec4f,
    @location(2) albedo: vec4f,
}

@fragment
fn store(@location(1) normal: vec3f, @location(2) world: vec3f) -> GBuffer {
    return GBuffer(vec4f(world, 1.0), vec4f(normalize(normal), 0.0), painted(world));
}

@fragment
fn deferred(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let at = vec2i(pixel.xy);
    return lit(textureLoad(positions, at, 0).xyz, textureLoad(normals, at, 0).xyz, textureLoad(albedos, at, 0));
}

@fragment
fn forward(@location(1) normal: vec3f, @location(2) world: vec3f) -> @location(0) vec4f {
    return lit(world, normalize(normal), painted(world));
}
