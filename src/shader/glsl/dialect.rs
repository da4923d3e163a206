//! Where OpenGL's GLSL and Vulkan's differ in their words.

use super::tokens::{Tokens, is_identifier};
use super::{RENAMED, Rewrite};
use crate::diagnostic::Result;
use crate::shader::StageKind;

/// Keywords of newer versions, or of Vulkan alone, that a shader may use as names.
const SOFT_KEYWORDS: &str = "sample patch buffer shared precise coherent volatile restrict readonly writeonly flat \
    smooth noperspective centroid resource common partition active filter superp input output sampler samplerShadow \
    subpassInput texture texture1D texture2D texture3D textureCube texture2DArray texture2DRect textureBuffer \
    itexture2D utexture2D image1D image2D image3D imageCube layout subroutine half fixed";

/// Built-in functions that older versions lack, and that shaders for those define themselves.
const LATER_FUNCTIONS: &str = "transpose inverse determinant outerProduct round roundEven trunc sinh cosh tanh asinh acosh atanh \
    isnan isinf fma ldexp texture textureLod textureSize texelFetch";

/// Built-in functions of floats and vectors. Desktop OpenGL lets a shader define them again.
const COMMON_FUNCTIONS: &str = "radians degrees sin cos tan asin acos atan pow exp log exp2 log2 sqrt inversesqrt abs sign floor ceil \
    fract mod min max clamp mix step smoothstep length distance dot cross normalize faceforward reflect";

const UNSUPPORTED: [(&str, &str); 2] = [
    (
        "interpolateAtCentroid interpolateAtSample interpolateAtOffset gl_SamplePosition",
        "declare the input `centroid` or `sample`",
    ),
    (
        "EmitStreamVertex EndStreamPrimitive",
        "run the shader in one pass for each stream, with `EmitVertex`",
    ),
];

pub fn refuse_what_cannot_run(rewrite: &Rewrite) -> Result<()> {
    let Rewrite { tokens, unit, .. } = rewrite;

    for (words, hint) in UNSUPPORTED {
        if let Some((word, at)) = words
            .split(' ')
            .find_map(|word| Some((word, tokens.find(word)?)))
        {
            return Err(unit
                .line(tokens.line(at))
                .error(format!("`{word}` cannot run, because WebGPU lacks it"))
                .hint(hint));
        }
    }
    let is_own = |at: usize| tokens.before(at) == "void";
    if let Some(at) = tokens
        .find("EmitVertex")
        .filter(|at| rewrite.kind != StageKind::Geometry && !is_own(*at))
    {
        let report = unit
            .line(tokens.line(at))
            .error("`EmitVertex` belongs in a geometry shader");
        return Err(report.hint("name such a file as `geometry = ...`, beside a `vertex` shader"));
    }
    Ok(())
}

/// glslang takes the constructor of such an array for one of a matrix, and keeps only the first.
pub fn refuse_what_compiles_wrongly(rewrite: &Rewrite) -> Result<()> {
    let Rewrite { tokens, unit, .. } = rewrite;
    for at in 0..tokens.len() {
        let Some(sides) = tokens.get(at).strip_prefix("mat") else {
            continue;
        };
        let dimensions = at + 1 + usize::from(is_identifier(tokens.get(at + 1)));
        if sides.starts_with(['2', '3', '4'])
            && sides.chars().all(|letter| "234x".contains(letter))
            && tokens.join(dimensions..dimensions + 4) == "[ 1 ] ["
        {
            let error = unit
                .line(tokens.line(at))
                .error("the compiler misreads an array of one array of matrices");
            return Err(error.hint("leave out the `[1]`"));
        }
    }
    Ok(())
}

/// Calls with as many arguments as the shader's own function go to that.
pub fn rename_own_builtins(tokens: &mut Tokens) {
    let names = tokens
        .items()
        .into_iter()
        .map(|item| tokens.skip_qualifiers(item.start) + 1);
    let is_among = |all: &str, at: usize| all.split_whitespace().any(|name| name == tokens.get(at));
    let defined = names.filter(|at| {
        tokens.get(at + 1) == "("
            && (is_among(LATER_FUNCTIONS, *at)
                || is_among(COMMON_FUNCTIONS, *at) && takes_one_float_type(tokens, at + 1))
    });
    let defined: Vec<(String, usize)> = defined
        .map(|at| (tokens.get(at).into(), tokens.arguments(at + 1).len()))
        .collect();
    for (name, count) in defined {
        for at in tokens.find_all(&name) {
            if tokens.get(at + 1) == "(" && tokens.arguments(at + 1).len() == count {
                tokens.set(at, format!("{RENAMED}{name}"));
            }
        }
    }
}

/// As the common built-in functions do. With other parameters, a function only adds to those.
fn takes_one_float_type(tokens: &Tokens, open: usize) -> bool {
    let parameters = tokens.arguments(open);
    ["float", "vec2", "vec3", "vec4"].into_iter().any(|ty| {
        parameters
            .iter()
            .all(|words| words.clone().any(|at| tokens.get(at) == ty))
    })
}

/// WebGPU cannot sample integers, so the nearest texel is fetched.
fn fetch_integer_samples(rewrite: &mut Rewrite) {
    let Rewrite { tokens, header, .. } = rewrite;
    for (ty, result) in [("isampler2D", "ivec4"), ("usampler2D", "uvec4")] {
        let names: Vec<String> = tokens
            .find_all(ty)
            .into_iter()
            .map(|at| tokens.get(at + 1).into())
            .collect();
        let calls = ["texture", "textureLod"]
            .into_iter()
            .flat_map(|function| tokens.find_all(function));
        let calls: Vec<usize> = calls
            .filter(|at| {
                tokens.get(at + 1) == "(" && names.iter().any(|name| name == tokens.get(at + 2))
            })
            .collect();
        for rest in ["", ", float level"]
            .into_iter()
            .filter(|_| !calls.is_empty())
        {
            *header += &format!(
                "{result} {RENAMED}nearest({ty} s, vec2 uv{rest}) {{ ivec2 size = textureSize(s, 0); \
                 return texelFetch(s, clamp(ivec2(floor(uv * vec2(size))), ivec2(0), size - 1), 0); }}"
            );
        }
        calls
            .into_iter()
            .for_each(|at| tokens.set(at, format!("{RENAMED}nearest")));
    }
}

/// WebGPU's offsets are constants, so any other is added to the coordinate.
fn move_gathers(rewrite: &mut Rewrite) {
    let Rewrite { tokens, header, .. } = rewrite;
    let mut is_supplied = false;
    for at in tokens.find_all("textureGatherOffset").into_iter().rev() {
        let parts = tokens.arguments(at + 1);
        let Some(sampler) = parts.first().map(|part| tokens.get(part.start)) else {
            continue;
        };
        let index = if tokens.is_shadow_sampler(sampler) {
            3
        } else {
            2
        };
        let is_name = |at| {
            (is_identifier(tokens.get(at)) && tokens.get(at) != "ivec2") || tokens.get(at) == "["
        };
        if !parts
            .get(index)
            .is_some_and(|offset| offset.clone().any(is_name))
        {
            continue;
        }
        let mut parts: Vec<String> = parts.into_iter().map(|part| tokens.join(part)).collect();
        let offset = parts.remove(index);
        parts[1] = format!(
            "{RENAMED}moved({}, {offset}, textureSize({}, 0))",
            parts[1], parts[0]
        );
        tokens.replace(
            at..tokens.skip(at + 1),
            format!("textureGather({})", parts.join(", ")),
        );
        is_supplied = true;
    }
    for size in [2, 3].into_iter().filter(|_| is_supplied) {
        *header += &format!(
            "vec{size} {RENAMED}moved(vec{size} at, ivec2 by, ivec{size} size) {{ at.xy += vec2(by) / vec2(size.xy); return at; }}"
        );
    }
    tokens.reread();
}

pub fn rewrite(rewrite: &mut Rewrite) {
    move_gathers(rewrite);
    fetch_integer_samples(rewrite);
    let Rewrite {
        tokens, frag_coord, ..
    } = rewrite;
    for item in tokens.items() {
        let last = tokens.before(item.end - 1);
        if last == "gl_FragCoord" && tokens.get(item.end - 1) == ";" {
            frag_coord.from_top = tokens.holds(item.clone(), "origin_upper_left");
            frag_coord.integer_centers = tokens.holds(item.clone(), "pixel_center_integer");
            tokens.replace(item, "");
        } else if tokens.get(item.start) == "precision"
            || (tokens.get(item.start) == "invariant" && item.len() == 3 && last != "gl_Position")
        {
            tokens.replace(item, "");
        }
    }
    let (mut at, mut depth) = (0, 0);
    while at < tokens.len() {
        let (word, next) = (tokens.get(at).to_owned(), tokens.get(at + 1));
        depth += i32::from(word == "{") - i32::from(word == "}");
        let is_keyword = match word.as_str() {
            "layout" | "subroutine" | "texture" if next == "(" => true,
            "buffer" if next == ";" => depth == 0 && tokens.before(at) == ")",
            _ => is_identifier(next),
        };
        match word.as_str() {
            "layout" if is_keyword => at = tidy_layout(tokens, at) - 1,
            "gl_VertexID" => tokens.set(at, "gl_VertexIndex"),
            "gl_InstanceID" => tokens.set(at, "gl_InstanceIndex"),
            "gl_BaseVertex" | "gl_BaseInstance" | "gl_DrawID" => tokens.set(at, "0"),
            "invariant" if next != "gl_Position" && is_identifier(next) => tokens.set(at, ""),
            "lowp" | "mediump" | "highp" => tokens.set(at, ""),
            _ if !is_keyword && SOFT_KEYWORDS.split_whitespace().any(|soft| soft == word) => {
                tokens.set(at, format!("{RENAMED}{word}"))
            }
            _ => {}
        }
        at += 1;
    }
    tokens.reread();
}

/// Drops what the engine decides itself from the `layout` at `at`, and gives the index after it.
/// Values are bound by name, so no program can depend on a block's layout or a uniform's location.
fn tidy_layout(tokens: &mut Tokens, at: usize) -> usize {
    let end = tokens.skip(at + 1);
    let start = (0..at)
        .rev()
        .take_while(|index| is_identifier(tokens.get(*index)))
        .last()
        .unwrap_or(at);
    let is_uniform = tokens.holds(start..tokens.skip_qualifiers(at), "uniform");
    let is_dropped = |word: &str| {
        [
            "binding",
            "set",
            "shared",
            "packed",
            "row_major",
            "column_major",
        ]
        .contains(&word)
            || word.starts_with("xfb_")
            || (is_uniform && ["location", "offset", "std430"].contains(&word))
    };
    let kept: Vec<String> = tokens
        .arguments(at + 1)
        .into_iter()
        .filter(|part| !is_dropped(tokens.get(part.start)))
        .map(|part| tokens.join(part))
        .collect();
    if kept.is_empty() && tokens.get(end + 1) == ";" {
        tokens.replace(at..end + 2, "");
    } else {
        tokens.replace(
            at..end,
            if kept.is_empty() {
                String::new()
            } else {
                format!("layout({})", kept.join(", "))
            },
        );
    }
    end
}
