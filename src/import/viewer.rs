//! A model, a picture, a video or a sound that is named alone.

use serde_json::json;

use super::draft::{Draft, lua_string};
use crate::asset::Shading;
use crate::diagnostic::Result;
use crate::scene::{Data, Param, ParamKind};

pub fn show_model(draft: &mut Draft) -> Result<()> {
    let mesh = draft.add_mesh(
        "model",
        json!({"file": draft.path(draft.location), "fit": 2}),
    )?;
    let cameras: Vec<String> = mesh
        .first
        .cameras
        .iter()
        .map(|camera| format!("model.{}", camera.name))
        .collect();
    let [wide, high, deep] = mesh.bounds.sides().to_array();
    if ![wide, high, deep].iter().all(|side| side.is_finite()) {
        return Err(draft
            .place
            .error("the model has no finite size")
            .hint("its positions are infinite or not numbers"));
    }
    let script = format!(
        "require('builtin:scripts/viewer')({{ cameras = {{ {} }}, is_physical = {}, illuminance = {}, extent = {{ {wide}, {high}, {deep} }} }})\n",
        cameras
            .iter()
            .map(|name| lua_string(name))
            .collect::<Vec<_>>()
            .join(", "),
        mesh.first.shading == Shading::Physical,
        mesh.illuminance,
    );
    draft.keys["script"] = draft.provide("view.lua", script).into();
    if !cameras.is_empty() {
        let choices = std::iter::once("fitted".to_owned())
            .chain(cameras)
            .collect();
        draft.params.insert(
            "camera".into(),
            Param {
                choices,
                ..Param::free(ParamKind::Choice, Data::Choice(0, "fitted".into()))
            },
        );
    }
    Ok(())
}

pub fn show_picture(draft: &mut Draft) -> Result<()> {
    let texture = draft.add_texture(
        "picture",
        json!({"file": draft.path(draft.location), "filter": "linear"}),
    )?;
    let (image, progress) = (
        texture.image.clone(),
        texture.clip.as_ref().map(|clip| clip.progress(0.0)),
    );
    if let Some(progress) = progress {
        draft.keys["fps"] = (progress.frames as f64 / progress.duration).into();
    }
    // These hold light, which a screen needs encoded.
    if image.format.gpu == wgpu::TextureFormat::Rgba8UnormSrgb
        || ["hdr", "exr"].contains(&draft.location.extension().as_str())
    {
        draft.add_framebuffer("output", json!({"color": "srgba8"}));
    }
    let columns = f64::from(image.layers).sqrt().ceil() as u32;
    let grid = [columns, image.layers.div_ceil(columns)];
    draft.keys["size"] = json!([image.size.width * grid[0], image.size.height * grid[1]]);
    draft.keys["transparent"] = true.into();
    draft.add_pass(match image.layers {
        1 => json!({"name": "main", "effect": "copy", "input": "picture"}),
        layers => json!({"name": "main", "shader": "builtin:shaders/viewer/layers.wgsl", "uniforms": {"grid": grid, "layers": layers}}),
    });
    Ok(())
}

pub fn show_sound(draft: &mut Draft) -> Result<()> {
    draft.add_texture("sound", json!({"file": draft.path(draft.location)}))?;
    draft.add_pass(json!({"name": "main", "shader": "builtin:shaders/viewer/sound.frag"}));
    Ok(())
}
