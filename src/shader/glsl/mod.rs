//! GLSL as OpenGL takes it, to a [`StageIr`].
//!
//! The text is preprocessed, rewritten into the GLSL of Vulkan with every line in its place
//! (`dialect`, `legacy`, `uniforms`, `subroutines`), and compiled by glslang. The SPIR-V is then
//! rewritten into what WebGPU has (`interface`, `samplers`, `orientation`) and read by naga.

mod atomics;
mod dialect;
mod glslang;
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
mod spirv;
mod subroutines;
mod switches;
mod tokens;
mod uniforms;

use std::collections::HashMap;
use std::sync::Arc;

use super::ir::{Defines, FragCoord, StageIr, UniformNotes};
use super::unit::directive;
use super::{StageKind, Unit};
use crate::diagnostic::{Report, Result};
pub use padding::WRAPPER;
use tokens::Tokens;

/// Begins every name that the rewriting changes, and is taken off again for users.
const RENAMED: &str = "fwr_";

pub fn users_name(name: &str) -> String {
    name.replace(RENAMED, "")
}

/// A shader while it is rewritten.
struct Rewrite<'a> {
    unit: &'a Unit,
    kind: StageKind,
    tokens: Tokens,
    /// Declarations to put before the shader, and definitions to put after it.
    header: String,
    footer: String,
    notes: HashMap<String, UniformNotes>,
    frag_coord: FragCoord,
}

pub fn compile(unit: &Arc<Unit>, kind: StageKind, defines: &Defines) -> Result<StageIr> {
    if let Some(None) = stage_by_name(&unit.main().name) {
        return Err(no_such_stage(unit));
    }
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
    legacy::rewrite(&mut rewrite);
    dialect::rewrite(&mut rewrite);
    subroutines::rewrite(&mut rewrite)?;
    atomics::rewrite(&mut rewrite)?;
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

    let text = format!(
        "#version 460\n{header}\n#line 1\n{}\n{footer}\n",
        tokens.text()
    );
    let words = glslang::compile(&text, kind).map_err(|log| messages::report(unit, &log, 0))?;
    let mut code = spirv::Code::read(&words)?;
    uniforms::take_initial_values(&mut code, &mut notes);
    let variables = interface::make_private(&mut code)?;
    switches::lower(&mut code);
    repairs::apply(&mut code);
    samplers::split(&mut code);
    orientation::turn_upright(&mut code);
    padding::wrap_items(&mut code);

    let mut module = code.into_naga()?;
    padding::grow_items(&mut module);
    repairs::name_components(&mut module);
    layers::count_layers(&mut module);
    samplers::mark_shadow_samplers(&mut module);
    atomics::restore_image_atomics(&mut module);
    let mut stage = StageIr {
        notes,
        frag_coord,
        ..StageIr::new(module, unit)?
    };
    interface::add_ports(&mut stage, variables);
    Ok(stage)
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
        format!("#define FW_VERSION {number}"),
    ];
    if number == "100" || stated.ends_with("es") {
        prefix.push("#define FW_ES 1".into());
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
        with_own_macros(&line.replace('\0', " "), number)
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

/// The stage that an extension, or a word in a file's name, stands for. The inner None is a stage
/// that WebGPU lacks.
pub fn stage_by_word(word: &str) -> Option<Option<StageKind>> {
    Some(match word {
        "vert" | "vs" | "vsh" | "vertex" | "glslv" | "vertexshader" | "vp" => {
            Some(StageKind::Vertex)
        }
        "frag" | "fs" | "fsh" | "fragment" | "glslf" | "fragmentshader" | "fp" => {
            Some(StageKind::Fragment)
        }
        "comp" | "cs" | "csh" | "compute" => Some(StageKind::Compute),
        "geom" | "gs" | "gsh" | "tesc" | "tcs" | "tese" | "tes" => None,
        _ => return None,
    })
}

fn stage_by_name(name: &str) -> Option<Option<StageKind>> {
    let name = name.rsplit('/').next().unwrap_or(name).to_lowercase();
    stage_by_word(
        name.strip_suffix(".glsl")
            .unwrap_or(&name)
            .rsplit(['.', '_', '-'])
            .next()?,
    )
}

pub fn stage_of(unit: &Unit) -> Result<StageKind> {
    match stage_by_name(&unit.main().name) {
        Some(stage) => stage.ok_or_else(|| no_such_stage(unit)),
        None if unit.mentions("local_size_x") => Ok(StageKind::Compute),
        None if unit.mentions("gl_Position") => Ok(StageKind::Vertex),
        None => Ok(StageKind::Fragment),
    }
}

fn no_such_stage(unit: &Unit) -> Report {
    unit.start()
        .error("geometry and tessellation shaders cannot run, because WebGPU has no such stages")
        .hint("use instancing, point sprites, a finer mesh or a compute pass")
}
