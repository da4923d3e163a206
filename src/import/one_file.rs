//! A fragment shader as a whole scene, with a parameter for each uniform that nothing sets.

use serde_json::{Value as Json, json};

use super::channels::{self, Channels};
use super::draft::Draft;
use super::glsl_viewer::{self, Stage};
use super::{FileKind, params};
use crate::diagnostic::Result;
use crate::files::Location;
use crate::scene::SoundRows;
use crate::shader::{Compiler, Defines, ShaderFile, StageKind, TextureFact, channel_define};

/// GLSL Sandbox's and Bonzomatic's names for the frame before.
const FRAME_BEFORE: [&str; 3] = ["backbuffer", "backBuffer", "texPreviousFrame"];
const SPECTRA: [&str; 2] = ["texFFT", "texFFTSmoothed"];

pub fn declare(draft: &mut Draft, named: &[Location]) -> Result<()> {
    let path = draft.path(draft.location);
    let file = ShaderFile::read(draft.loader.files, &path, &draft.place)?;
    if !file.stages.contains(&StageKind::Fragment) {
        let report = draft
            .place
            .error("only a fragment shader can be a scene by itself");
        return Err(
            report.hint("name this one in a pass of a scene; `framewright check` takes it alone")
        );
    }
    let mut inputs = named_inputs(draft, &file, named)?;
    let mut channels = Channels::default();
    merge(&mut inputs, channels.inputs(draft, draft.location)?);
    for buffer in &channels.buffers {
        let pass = json!({"name": buffer.target, "target": buffer.target, "shader": draft.path(&buffer.file), "inputs": buffer.inputs});
        add_pass(draft, pass)?;
    }
    let declares_sampler = |name: &&str| {
        file.unit
            .words()
            .zip(file.unit.words().skip(1))
            .any(|pair| pair == ("sampler2D", *name))
    };
    for name in FRAME_BEFORE.into_iter().filter(declares_sampler) {
        draft.add_framebuffer("output", json!({"color": "rgba8"}));
        inputs[name] = json!({"image": "output", "filter": if name == "texPreviousFrame" { "linear" } else { "nearest" }});
    }

    let own_buffer = channels.target_of(draft.location);
    let main = json!({"name": "main", "shader": path, "inputs": inputs, "target": own_buffer});
    for pass in Stage::new(draft, &file, named)?.passes(draft, main) {
        add_pass(draft, pass)?;
    }
    if let Some(buffer) = own_buffer {
        draft.add_pass(json!({"name": "show", "effect": "copy", "input": buffer}));
    }
    for (name, [least, most]) in channels::uniform_ranges(&file.unit.text) {
        if let Some(param) = draft.params.get_mut(name) {
            params::bound(param, Some(least), Some(most));
        }
    }
    glsl_viewer::let_date_run(draft)
}

fn merge(table: &mut Json, more: Json) {
    if let (Json::Object(table), Json::Object(more)) = (table, more) {
        table.extend(more);
    }
}

/// The pictures and sounds on the command line, under each tool's names for them.
fn named_inputs(draft: &mut Draft, file: &ShaderFile, named: &[Location]) -> Result<Json> {
    let mut inputs = json!({});
    let media = named
        .iter()
        .filter(|input| matches!(FileKind::of(input), FileKind::Picture | FileKind::Sound));
    for (index, input) in media.enumerate() {
        let (name, path) = (format!("u_tex{index}"), draft.path(input));
        let mut is_used = file.unit.words().any(|word| word.starts_with(&name));
        let mut keys = json!({"file": path, "wrap": "repeat"});
        if FileKind::of(input) == FileKind::Sound {
            keys["wrap"] = "clamp".into();
            if is_used {
                keys["sound"] = SoundRows::GlslViewer.name().into();
            }
            for spectrum in SPECTRA
                .into_iter()
                .filter(|spectrum| file.unit.mentions(spectrum))
            {
                draft.add_texture(spectrum, json!({"file": path, "sound": "spectrum"}))?;
                is_used = true;
            }
        }
        draft.add_texture(&name, keys)?;
        for alias in [format!("iChannel{index}"), format!("texTex{}", index + 1)]
            .into_iter()
            .filter(|alias| file.unit.mentions(alias))
        {
            inputs[alias] = json!({"image": name});
            is_used = true;
        }
        if !is_used {
            draft.warn(
                format!("the shader does not use `{path}`"),
                format!("it is the texture `{name}`, or `iChannel{index}`"),
            );
        }
    }
    Ok(inputs)
}

/// Compiles the pass's shaders, to learn which uniforms are free and which buffers it reads.
fn add_pass(draft: &mut Draft, mut pass: Json) -> Result<()> {
    if pass.get("effect").is_some() {
        draft.add_pass(pass);
        return Ok(());
    }
    let mut defines: Defines = Vec::new();
    for (name, value) in pass["defines"].as_object().into_iter().flatten() {
        defines.push((name.clone(), value.as_str().unwrap_or("1").into()));
    }
    for (name, input) in pass["inputs"].as_object().into_iter().flatten() {
        let texture = input["image"]
            .as_str()
            .and_then(|image| draft.assets.textures.get(image));
        defines.extend(texture.and_then(|texture| channel_define(name, texture.image.dimension())));
    }
    let compiler = Compiler::new(draft.loader.limits).keeping_for(draft.loader.files);
    let mut stages = Vec::new();
    for (key, kind) in [
        ("vertex", StageKind::Vertex),
        ("shader", StageKind::Fragment),
    ] {
        if let Some(path) = pass[key].as_str() {
            let file = ShaderFile::read(draft.loader.files, path, &draft.place)?;
            stages.push(compiler.compile(&file, kind, &defines)?.into());
        }
    }
    let reflection = &compiler.link(&stages, &Default::default())?.reflection;
    for uniform in &reflection.uniforms {
        let is_image = |name: &str| {
            draft.assets.textures.contains_key(name)
                || draft.has_framebuffer(name)
                || pass["inputs"].get(name).is_some()
        };
        let is_given = pass["defaults"].get(&uniform.name).is_some()
            || TextureFact::named(&uniform.name).is_some_and(|(texture, _)| is_image(texture));
        if uniform.is_active
            && uniform.engine_value.is_none()
            && !uniform.is_generated()
            && !is_given
        {
            draft
                .params
                .extend(params::for_uniform(uniform).map(|param| (uniform.name.clone(), param)));
        }
    }
    for resource in &reflection.resources {
        if draft.has_framebuffer(resource.name()) && pass["inputs"].get(resource.name()).is_none() {
            pass["inputs"][resource.name()] = resource.name().into();
        }
    }
    draft.add_pass(pass);
    Ok(())
}
