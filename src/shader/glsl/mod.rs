//! GLSL as OpenGL takes it, to a [`StageIr`].
//!
//! The text is preprocessed, rewritten into the GLSL of Vulkan with every line in its place
//! (`dialect`, `legacy`, `uniforms`, `subroutines`), and compiled by glslang. The SPIR-V is then
//! rewritten into what WebGPU has (`interface`, `samplers`, `orientation`) and read by naga.

mod atomic_images;
mod atomics;
mod borders;
mod constants;
mod dialect;
mod functions;
mod glslang;
mod habits;
mod images;
mod interface;
mod inverse;
mod layers;
mod legacy;
mod locals;
mod macros;
mod messages;
mod orientation;
mod padding;
mod repairs;
mod samplers;
mod shadertoy;
mod spirv;
mod stages;
mod subroutines;
mod switches;
mod tokens;
mod uniforms;

use std::collections::HashMap;
use std::sync::Arc;

use super::ir::{Adaptation, Defines, FragCoord, StageIr, UniformNotes};
use super::lines::SUPPLIED;
use super::unit::directive;
use super::{StageKind, Unit, prints};
use crate::diagnostic::Result;
pub use borders::WHITE_BORDER;
pub use padding::WRAPPER;
pub use shadertoy::{CHANNELS, channel_define};
pub use stages::{EMIT_VERTEX, END_PRIMITIVE, stage_by_name, stage_by_word, stage_of};
use tokens::Tokens;

/// Begins every name that the rewriting changes, and is taken off again for users.
const RENAMED: &str = "fwr_";

pub fn users_name(name: &str) -> String {
    name.replace(RENAMED, "")
}

/// Begins the name of a variable that is only ever zero: see `locals`.
pub const ZERO_TWIN: &str = "fwr_zero";

/// A shader while it is rewritten.
struct Rewrite<'a> {
    unit: &'a Unit,
    defines: &'a Defines,
    kind: StageKind,
    tokens: Tokens,
    /// Declarations to put before the shader, and definitions to put after it.
    header: String,
    footer: String,
    notes: HashMap<String, UniformNotes>,
    frag_coord: FragCoord,
}

pub fn compile(
    unit: &Arc<Unit>,
    kind: StageKind,
    defines: &Defines,
    adaptation: &Adaptation,
) -> Result<StageIr> {
    stages::check_kind(unit, kind)?;
    let (text, prefix_lines) = preprocessor_input(unit, defines);
    macros::check_expansion(&text)?;
    let text = glslang::preprocess(&text, kind).map_err(|log| {
        unit.failed_include(&log)
            .unwrap_or_else(|| messages::report(unit, &log, prefix_lines))
    })?;
    let line =
        |at: usize| unit.line((text[..at].matches('\n').count() + 1).saturating_sub(prefix_lines));
    super::bounds::check_text(&text, line)?;
    let mut rewrite = Rewrite {
        unit,
        defines,
        kind,
        tokens: Tokens::of(&text, prefix_lines),
        header: String::new(),
        footer: String::new(),
        notes: HashMap::new(),
        frag_coord: FragCoord::default(),
    };
    dialect::refuse_what_cannot_run(&rewrite)?;
    dialect::refuse_what_compiles_wrongly(&rewrite)?;
    // Before `texture2D` becomes `texture`, which the shader may have defined.
    dialect::rename_own_builtins(&mut rewrite.tokens);
    constants::compute_while_drawing(&mut rewrite.tokens);
    functions::split_gathers(&mut rewrite.tokens);
    legacy::rewrite(&mut rewrite);
    functions::supply(&mut rewrite);
    stages::rewrite(&mut rewrite);
    images::note_texel_buffers(&mut rewrite);
    dialect::rewrite(&mut rewrite);
    subroutines::rewrite(&mut rewrite)?;
    atomic_images::rewrite(&mut rewrite)?;
    atomics::rewrite(&mut rewrite);
    uniforms::rewrite(&mut rewrite)?;
    rewrite.tokens.reread();
    locals::zero(&mut rewrite.tokens);
    let Rewrite {
        tokens,
        header,
        footer,
        mut notes,
        frag_coord,
        ..
    } = rewrite;

    let keeps_lines = adaptation.probe.is_some();
    let supplied = if keeps_lines {
        format!("#line {SUPPLIED}\n")
    } else {
        String::new()
    };
    let extension = print_extension(unit);
    let text = format!(
        "#version 460\n{extension}\n{supplied}{header}\n#line 1\n{}\n{supplied}{footer}\n",
        tokens.text()
    );
    let words = glslang::compile(&text, kind, keeps_lines)
        .map_err(|log| messages::report(unit, &log, 0))?;

    let mut code = spirv::Code::read(&words)?;
    uniforms::take_initial_values(&mut code, &mut notes);
    let layout = stages::make_compute(&mut code, kind);
    let variables = interface::make_private(&mut code, kind)?;
    images::make_2d(&mut code);
    switches::lower(&mut code);
    repairs::apply(&mut code);
    layers::state_counts(&mut code, &adaptation.layer_counts);
    borders::apply(&mut code, &adaptation.borders, unit)?;
    samplers::split(&mut code);
    orientation::turn_upright(&mut code, adaptation.is_mirrored);
    images::make_arrays(&mut code);
    padding::wrap_items(&mut code);

    let (mut module, lines) = code.into_naga()?;
    prints::lower(&mut module);
    padding::grow_items(&mut module);
    repairs::name_components(&mut module);
    layers::count_layers(&mut module);
    samplers::mark_shadow_samplers(&mut module);
    atomics::restore_image_atomics(&mut module);
    let mut stage = StageIr {
        notes,
        frag_coord,
        layout,
        lines,
        ..StageIr::new(module, kind, unit)?
    };
    interface::add_ports(&mut stage, variables);
    Ok(stage)
}

fn print_extension(unit: &Unit) -> &'static str {
    if unit.text.contains(prints::GLSL_FUNCTION) {
        "#extension GL_EXT_debug_printf : enable"
    } else {
        ""
    }
}

/// The text for the preprocessor, and how many lines were put before it. Every version is
/// preprocessed as the newest, with the macros that tell versions apart standing in.
fn preprocessor_input(unit: &Unit, defines: &Defines) -> (String, usize) {
    let stated = unit
        .text
        .lines()
        .find_map(|line| directive(line, "version"))
        .unwrap_or("");
    let number = stated
        .split_whitespace()
        .next()
        .unwrap_or(if unit.mentions("mainImage") {
            "300"
        } else {
            "110"
        });
    let mut prefix = vec![
        "#version 460".to_owned(),
        print_extension(unit).to_owned(),
        format!("#define FW_VERSION {number}"),
    ];
    if number == "100" || stated.ends_with("es") {
        prefix.push("#define FW_ES 1".into());
    }
    if unit.mentions("mainImage")
        && !unit.text.lines().any(|line| {
            directive(line, "define").is_some_and(|rest| rest.starts_with("HW_PERFORMANCE"))
        })
        && defines.iter().all(|(name, _)| name != "HW_PERFORMANCE")
    {
        prefix.push("#define HW_PERFORMANCE 1".into());
    }
    prefix.extend(
        defines
            .iter()
            .map(|(name, value)| format!("#define {name} {}", value.replace('\n', " "))),
    );
    let lines = (1..).zip(unit.text.lines()).map(|(number, line)| {
        // A definition from the scene wins over the shader's own.
        let name = directive(line, "define").and_then(|rest| rest.split_whitespace().next());
        let is_overruled = !line.ends_with('\\')
            && defines
                .iter()
                .any(|(defined, _)| Some(defined.as_str()) == name);
        if is_overruled
            || ["version", "extension", "line", "pragma"]
                .iter()
                .any(|name| directive(line, name).is_some())
        {
            return String::new();
        }
        shadertoy::extension_line(line)
            .unwrap_or_else(|| with_own_macros(&line.replace('\0', " "), number))
    });
    let prefix_lines = prefix.len();
    (
        prefix
            .into_iter()
            .chain(lines)
            .collect::<Vec<_>>()
            .join("\n")
            + "\n",
        prefix_lines,
    )
}

/// The compiler's macros would describe Vulkan and the newest version.
fn with_own_macros(line: &str, number: usize) -> String {
    const OF_ES: [&str; 5] = [
        "GL_ES",
        "GL_FRAGMENT_PRECISION_HIGH",
        "GL_OES_standard_derivatives",
        "GL_EXT_shader_texture_lod",
        "GL_EXT_frag_depth",
    ];
    let is_border = |letter: char| !letter.is_alphanumeric() && letter != '_';
    let replace = |piece: &str| {
        let word = piece.trim_end_matches(is_border);
        let replacement = match word {
            "__VERSION__" => "FW_VERSION".into(),
            "__LINE__" => number.to_string(),
            "VULKAN" | "GL_SPIRV" => format!("FW_{word}"),
            _ if OF_ES.contains(&word) => "FW_ES".into(),
            _ => return piece.to_owned(),
        };
        replacement + &piece[word.len()..]
    };
    line.split_inclusive(is_border).map(replace).collect()
}
