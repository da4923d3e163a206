//! Built-in functions that WebGPU lacks, written out in GLSL.

use super::Rewrite;
use super::tokens::Tokens;

/// `#` stands for each unsigned type in turn, `$` for the signed one of that size, and `@` for the
/// prefix of a changed name.
#[rustfmt::skip]
const ARITHMETIC: [(&str, &str); 4] = [
    ("uaddCarry", "# @uaddCarry(# x, # y, out # carry) { carry = (x & y | (x | y) & ~(x + y)) >> 31; return x + y; }"),
    ("usubBorrow", "# @usubBorrow(# x, # y, out # borrow) { borrow = (~x & y | (~x | y) & (x - y)) >> 31; return x - y; }"),
    ("umulExtended", "void @umulExtended(# x, # y, out # high, out # low) { high = @high(x, y); low = x * y; }"),
    ("imulExtended", "void @imulExtended($ x, $ y, out $ high, out $ low) { \
        high = $(@high(#(x), #(y))) - (x >> 31 & y) - (y >> 31 & x); low = $(#(x) * #(y)); }"),
];

/// The upper half of a product, from the halves of its factors.
const HIGH: &str = "# @high(# x, # y) { \
    # middle = (x >> 16) * (y & 65535u) + ((x & 65535u) * (y & 65535u) >> 16); \
    # other = (x & 65535u) * (y >> 16) + (middle & 65535u); \
    return (x >> 16) * (y >> 16) + (middle >> 16) + (other >> 16); }";

/// The level of detail by section 8.14 of the OpenGL 4.6 specification. A cube's is found on the
/// face that the direction points to.
const LEVEL_OF_DETAIL: &str = "\
    vec2 @lod(vec3 dx, vec3 dy, int levels) { \
        float lod = 0.5 * log2(max(max(dot(dx, dx), dot(dy, dy)), 1e-30)); \
        return vec2(clamp(lod, 0.0, float(levels - 1)), lod); } \
    vec2 @lod(vec3 texel, int levels) { return @lod(dFdx(texel), dFdy(texel), levels); } \
    vec2 @cubeLod(vec3 p, int side, int levels) { \
        vec3 a = abs(p); \
        vec3 axis = a.x >= max(a.y, a.z) ? vec3(1, 0, 0) : a.y >= a.z ? vec3(0, 1, 0) : vec3(0, 0, 1); \
        float major = dot(p, axis); \
        float scale = 0.5 * float(side) / (major * major); \
        vec3 dx = dFdx(p), dy = dFdy(p); \
        return @lod((dx * major - p * dot(dx, axis)) * scale, (dy * major - p * dot(dy, axis)) * scale, levels); }";

/// Samplers, the type of their coordinate, and the call that gives their level of detail.
#[rustfmt::skip]
const QUERIES: [(&str, &str, &str); 4] = [
    ("sampler1D", "float", "@lod(vec3(p * float(textureSize(s, 0)), 0, 0)"),
    ("sampler2D sampler2DArray sampler2DShadow sampler2DArrayShadow", "vec2", "@lod(vec3(p * vec2(textureSize(s, 0).xy), 0)"),
    ("sampler3D", "vec3", "@lod(p * vec3(textureSize(s, 0))"),
    ("samplerCube samplerCubeArray samplerCubeShadow", "vec3", "@cubeLod(p, textureSize(s, 0).x"),
];

pub fn supply(rewrite: &mut Rewrite) {
    let overloads = |definition: &str| {
        let types = [
            ("uint", "int"),
            ("uvec2", "ivec2"),
            ("uvec3", "ivec3"),
            ("uvec4", "ivec4"),
        ];
        types
            .map(|(unsigned, signed)| definition.replace('#', unsigned).replace('$', signed))
            .concat()
    };
    if ["umulExtended", "imulExtended"]
        .iter()
        .any(|name| rewrite.tokens.find(name).is_some())
    {
        rewrite.header += &overloads(HIGH).replace('@', super::RENAMED);
    }
    for (name, definition) in ARITHMETIC {
        rewrite.supply_function(name, &overloads(definition));
    }

    for at in rewrite.tokens.find_all("textureQueryLOD") {
        rewrite.tokens.set(at, "textureQueryLod");
    }
    let mut queries = LEVEL_OF_DETAIL.to_owned();
    for (samplers, coordinate, call) in QUERIES {
        for sampler in samplers.split(' ') {
            queries += &format!(
                "vec2 @textureQueryLod({sampler} s, {coordinate} p) {{ return {call}, textureQueryLevels(s)); }}"
            );
        }
    }
    rewrite.supply_function("textureQueryLod", &queries);
}

/// `textureGatherOffsets` takes the last texel of each of four gathers.
pub fn split_gathers(tokens: &mut Tokens) {
    for at in tokens.find_all("textureGatherOffsets").into_iter().rev() {
        let parts: Vec<String> = tokens
            .arguments(at + 1)
            .into_iter()
            .map(|part| tokens.join(part))
            .collect();
        let index = if parts
            .first()
            .is_some_and(|sampler| tokens.is_shadow_sampler(sampler.trim()))
        {
            3
        } else {
            2
        };
        if parts.len() <= index {
            continue;
        }
        let texels = [0, 1, 2, 3].map(|item| {
            let mut arguments = parts.clone();
            arguments[index] = format!("({})[{item}]", parts[index]);
            format!("textureGatherOffset({}).w", arguments.join(", "))
        });
        let is_declared_as = |ty: &str| {
            tokens
                .find_all(parts[0].trim())
                .iter()
                .any(|at| tokens.before(*at).starts_with(ty))
        };
        let prefix = ["i", "u"]
            .into_iter()
            .find(|prefix| is_declared_as(&format!("{prefix}sampler")));
        let call = format!("{}vec4({})", prefix.unwrap_or(""), texels.join(", "));
        tokens.replace(at..tokens.skip(at + 1), call);
    }
    tokens.reread();
}
