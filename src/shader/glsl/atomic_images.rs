//! Images whose atomics give a result or exchange, as storage buffers. WebGPU's images have neither.
//!
//! The engine copies the image to a buffer before the pass, and back after it. The buffer begins
//! with the image's width, height, layers and words a row, and has the texels from word 64 on.

use super::atomics::is_native_image_atomic;
use super::tokens::Tokens;
use super::{RENAMED, Rewrite, users_name};
use crate::diagnostic::Result;
use crate::scene::NumberKind;
use crate::shader::ResourceRole;

/// The types after `i` or `u`, with that of a coordinate, and how that becomes column, row from the
/// top and layer in an image of size `s`.
const SHAPES: [(&str, &str, &str); 6] = [
    ("image2D", "ivec2", "ivec3(p.x, s.y - 1 - p.y, 0)"),
    ("image2DRect", "ivec2", "ivec3(p.x, s.y - 1 - p.y, 0)"),
    ("image2DArray", "ivec3", "ivec3(p.x, s.y - 1 - p.y, p.z)"),
    ("image3D", "ivec3", "ivec3(p.x, s.y - 1 - p.y, p.z)"),
    ("imageCube", "ivec3", "p"),
    ("imageBuffer", "int", "ivec3(p % s.x, p / s.x, 0)"),
];

pub fn rewrite(rewrite: &mut Rewrite) -> Result<()> {
    let tokens = &rewrite.tokens;
    let mut names: Vec<String> = Vec::new();
    for at in (0..tokens.len())
        .filter(|at| tokens.get(*at).starts_with("imageAtomic") && tokens.get(at + 1) == "(")
    {
        let name = tokens.get(at + 2);
        if !is_native_image_atomic(tokens, at) && names.iter().all(|known| known != name) {
            names.push(name.into());
        }
    }
    for name in names {
        make_buffer(rewrite, &name)?;
        rewrite.tokens.reread();
    }
    Ok(())
}

fn make_buffer(rewrite: &mut Rewrite, name: &str) -> Result<()> {
    let Rewrite {
        tokens,
        header,
        notes,
        unit,
        ..
    } = rewrite;
    let refusal = |line: usize| {
        let message = format!(
            "`{}` cannot be used so, since an atomic on it gives a result or exchanges",
            users_name(name)
        );
        let hint = "declare it as one `uimage2D` or `iimage2D`, an array or 3D image of those, and pass it to no function of your own";
        unit.line(line).error(message).hint(hint)
    };
    let declarations = tokens.declarations();
    let found = declarations.iter().find_map(|declaration| {
        let declarator = declaration
            .declarators
            .iter()
            .find(|declarator| tokens.get(declarator.name) == name)?;
        let (prefix, ty) = tokens.get(declaration.ty).split_at(1);
        let shape = SHAPES
            .iter()
            .find(|shape| shape.0 == ty && ["i", "u"].contains(&prefix))?;
        declarator.dimensions.is_empty().then_some((
            declaration,
            declarator.name,
            prefix == "i",
            *shape,
        ))
    });
    let Some((declaration, declared_at, is_signed, (ty, coordinate, texel))) = found else {
        return Err(refusal(tokens.line(tokens.find(name).unwrap_or(0))));
    };
    let (kind, scalar, vector) = if is_signed {
        (NumberKind::Signed, "int", "ivec4")
    } else {
        (NumberKind::Unsigned, "uint", "uvec4")
    };
    notes.entry(users_name(name)).or_default().role = ResourceRole::AtomicImage(kind);

    // What lies outside the image goes to the spare word 0.
    let (block, index) = (format!("{RENAMED}{name}"), format!("{RENAMED}index_{name}"));
    *header += &format!(
        "coherent buffer {RENAMED}{block} {{ ivec4 {RENAMED}size; {scalar} {RENAMED}words[]; }} {block}; \
        int {index}({coordinate} p) {{ ivec4 s = {block}.{RENAMED}size; ivec3 t = {texel}; \
        return all(lessThan(uvec3(t), uvec3(s.xyz))) ? 60 + (t.z * s.y + t.y) * s.w + t.x : 0; }} \
        {vector} {index}_load({coordinate} p) {{ int at = {index}(p); \
        return at == 0 ? {vector}(0) : {vector}({block}.{RENAMED}words[at], 0, 0, 1); }}"
    );
    remove_declarator(tokens, declaration, declared_at);

    // From the last to the first, so that a call inside another's arguments is rewritten before it.
    for at in tokens
        .find_all(name)
        .into_iter()
        .rev()
        .filter(|at| *at > declared_at)
    {
        if tokens.before(at) == "." {
            continue;
        }
        let call = at.saturating_sub(2);
        let arguments: Vec<String> = tokens
            .arguments(call + 1)
            .into_iter()
            .map(|part| tokens.join(part))
            .collect();
        let word = |place: &str| format!("{block}.{RENAMED}words[{index}({place})]");
        let size = format!("{block}.{RENAMED}size");
        let text = match (tokens.get(call), arguments.get(1..).unwrap_or_default()) {
            _ if tokens.before(at) != "(" => return Err(refusal(tokens.line(at))),
            ("imageLoad", [place]) => format!("{index}_load({place})"),
            ("imageStore", [place, value]) => format!("({} = {vector}({value}).x)", word(place)),
            ("imageSize", []) => match ty {
                "imageBuffer" => format!("({size}.x * {size}.y)"),
                "image2DArray" | "image3D" => format!("{size}.xyz"),
                _ => format!("{size}.xy"),
            },
            (function, [place, values @ ..]) if function.starts_with("imageAtomic") => {
                let values: Vec<String> = values
                    .iter()
                    .map(|value| format!("{scalar}({value})"))
                    .collect();
                format!(
                    "{}({}, {})",
                    function.replace("imageAtomic", "atomic"),
                    word(place),
                    values.join(", ")
                )
            }
            _ => return Err(refusal(tokens.line(at))),
        };
        tokens.replace(call..tokens.skip(call + 1), text);
    }
    Ok(())
}

fn remove_declarator(tokens: &mut Tokens, declaration: &super::tokens::Declaration, at: usize) {
    let removed = match (tokens.before(at), tokens.get(at + 1)) {
        (",", _) => at - 1..at + 1,
        (_, ",") => at..at + 2,
        _ => declaration.all.clone(),
    };
    tokens.replace(removed, "");
}
