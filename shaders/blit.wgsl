// The engine's own copies, for what a GPU has no command for. The engine defines `Source`, and a
// function `fetch` that gives one texel of it.

@group(0) @binding(0) var source: Source;
@group(0) @binding(1) var nearest: sampler;

struct Pixel {
    @builtin(position) position: vec4f,
    // The layer and the level to read.
    @location(0) @interpolate(flat, either) part: vec2i,
}

// The vertex index also says what to read: it is 3 * (16 * layer + level) + corner.
@vertex
fn cover(@builtin(vertex_index) index: u32) -> Pixel {
    let corner = index % 3u;
    let position = vec2f(vec2u((corner & 1u) * 4u, (corner & 2u) * 2u)) - 1.0;
    return Pixel(vec4f(position, 0.0, 1.0), vec2i(i32(index / 48u), i32(index / 3u % 16u)));
}

// A cube has no texel loads, so this is the direction through the middle of a texel.
fn toward(at: vec2i, layer: i32, level: i32) -> vec3f {
    let side = max(textureDimensions(source).x >> u32(level), 1u);
    let p = (vec2f(at) + 0.5) * 2.0 / f32(side) - 1.0;
    switch layer % 6 {
        case 0: { return vec3f(1.0, -p.y, -p.x); }
        case 1: { return vec3f(-1.0, -p.y, p.x); }
        case 2: { return vec3f(p.x, 1.0, p.y); }
        case 3: { return vec3f(p.x, -1.0, -p.y); }
        case 4: { return vec3f(p.x, -p.y, 1.0); }
        default: { return vec3f(-p.x, -p.y, -1.0); }
    }
}

@fragment
fn to_color(pixel: Pixel) -> @location(0) vec4f {
    return fetch(vec2i(pixel.position.xy), pixel.part.x, pixel.part.y);
}

@fragment
fn to_depth(pixel: Pixel) -> @builtin(frag_depth) f32 {
    return fetch(vec2i(pixel.position.xy), pixel.part.x, pixel.part.y).r;
}

fn fetch_flipped(pixel: Pixel) -> vec4f {
    let height = max(i32(textureDimensions(source).y) >> u32(pixel.part.y), 1);
    return fetch(vec2i(i32(pixel.position.x), height - 1 - i32(pixel.position.y)), pixel.part.x, pixel.part.y);
}

@fragment
fn flip_color(pixel: Pixel) -> @location(0) vec4f {
    return fetch_flipped(pixel);
}

@fragment
fn flip_depth(pixel: Pixel) -> @builtin(frag_depth) f32 {
    return fetch_flipped(pixel).r;
}

// The next mipmap of level 0: a linear filter written out, since not every format can be filtered.
@fragment
fn halve(pixel: Pixel) -> @location(0) vec4f {
    let size = vec2i(textureDimensions(source));
    let middle = pixel.position.xy * vec2f(size) / vec2f(max(size / 2, vec2i(1))) - 0.5;
    let low = vec2i(middle);
    let high = min(low + 1, size - 1);
    let weight = fract(middle);
    let layer = pixel.part.x;
    let upper = mix(fetch(low, layer, 0), fetch(vec2i(high.x, low.y), layer, 0), weight.x);
    let lower = mix(fetch(vec2i(low.x, high.y), layer, 0), fetch(high, layer, 0), weight.x);
    return mix(upper, lower, weight.y);
}
