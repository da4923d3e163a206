//! The `#iChannel0` and `#iUniform` lines of the Shadertoy extension for VS Code.

use serde_json::{Value as Json, json};

use super::FileKind;
use super::draft::Draft;
use super::stand_ins::StandIn;
use crate::diagnostic::{Place, Result};
use crate::files::Location;

/// What `{}` stands for in the path of a cube map, from +x to -z.
const FACE_NAMES: [[&str; 6]; 4] = [
    ["px", "nx", "py", "ny", "pz", "nz"],
    ["posx", "negx", "posy", "negy", "posz", "negz"],
    ["e", "w", "u", "d", "n", "s"],
    ["east", "west", "up", "down", "north", "south"],
];

/// A shader that draws to a buffer which another reads.
pub struct BufferShader {
    pub file: Location,
    pub target: String,
    pub inputs: Json,
}

#[derive(Default)]
pub struct Channels {
    /// Each comes after those that it reads, unless they read each other.
    pub buffers: Vec<BufferShader>,
    /// The shaders that have been come to, with their buffers.
    targets: Vec<(Location, String)>,
}

/// `#iChannel0::WrapMode "Clamp"` has the channel `iChannel0`, the setting `WrapMode` and the value `Clamp`.
fn directive(line: &str) -> Option<(&str, &str, &str)> {
    let line = line
        .trim_start()
        .strip_prefix('#')
        .filter(|rest| rest.starts_with("iChannel"))?;
    let (name, rest) = line.split_once('"')?;
    let (channel, setting) = name.trim().split_once("::").unwrap_or((name.trim(), ""));
    Some((channel, setting, rest.split_once('"')?.0))
}

impl Channels {
    /// The `inputs` of a shader's pass. It declares what they name.
    pub fn inputs(&mut self, draft: &mut Draft, file: &Location) -> Result<Json> {
        let source = draft.loader.files.text(file)?;
        let all: Vec<_> = (1..)
            .zip(source.text.lines())
            .filter_map(|(number, line)| Some((number, directive(line)?)))
            .collect();
        let mut inputs = json!({});
        for &(number, (channel, _, path)) in
            all.iter().filter(|(_, (_, setting, _))| setting.is_empty())
        {
            let setting = |name: &str| {
                all.iter()
                    .find(|(_, (of, setting, _))| (*of, *setting) == (channel, name))
                    .map(|(_, (.., value))| *value)
            };
            let place = Place::Line(source.clone(), number);
            let image = self
                .image(
                    draft,
                    file,
                    path,
                    setting("Type") == Some("CubeMap"),
                    &place,
                )
                .map_err(|report| report.or_at(&place))?;
            let filter = match (
                setting("MagFilter").or(setting("MinFilter")),
                setting("MinFilter").unwrap_or(""),
            ) {
                (_, shrinking) if shrinking.contains("MipMap") => {
                    shrinking.replace("MipMap", "_mipmap_").to_lowercase()
                }
                (Some("Nearest"), _) => "nearest".into(),
                _ => "linear".into(),
            };
            inputs[channel] = json!({"image": image, "filter": filter, "wrap": setting("WrapMode").unwrap_or("repeat").to_lowercase()});
        }
        if source
            .text
            .lines()
            .any(|line| line.trim_start().starts_with("#iKeyboard"))
        {
            inputs["iKeyboard"] = json!({"image": "keyboard", "filter": "nearest"});
        }
        Ok(inputs)
    }

    /// The buffer that this shader draws to, if any shader reads it.
    pub fn target_of(&self, file: &Location) -> Option<&str> {
        self.targets
            .iter()
            .find(|(known, _)| known == file)
            .map(|(_, target)| target.as_str())
    }

    fn image(
        &mut self,
        draft: &mut Draft,
        from: &Location,
        path: &str,
        is_cube: bool,
        place: &Place,
    ) -> Result<String> {
        let path = path.strip_prefix("file://").unwrap_or(path);
        let file = if path == "self" {
            from.clone()
        } else {
            from.beside(path)
        };
        let keys = if path.contains("://") {
            let stand_in = if is_cube {
                StandIn::Sky
            } else {
                StandIn::Noise
            };
            let warning = place.warning(format!(
                "`{path}` is not fetched, and {} stands in for it",
                stand_in.description()
            ));
            draft
                .loader
                .warnings
                .add(warning.hint("save it beside the shader, and name it as \"file://NAME\""));
            stand_in.keys(draft)
        } else if is_cube && path.contains("{}") {
            let faces =
                FACE_NAMES.map(|names| names.map(|name| from.beside(&path.replace("{}", name))));
            let found = faces
                .iter()
                .find(|faces| draft.loader.files.bytes(&faces[0]).is_ok())
                .unwrap_or(&faces[0]);
            json!({"faces": found.iter().map(|face| draft.path(face)).collect::<Vec<_>>()})
        } else if FileKind::of(&file) == FileKind::Shader {
            return self.buffer(draft, file);
        } else {
            draft.loader.files.bytes(&file)?;
            json!({"file": draft.path(&file)})
        };
        let name = format!("media{}", draft.assets.textures.len());
        draft.add_texture(&name, keys)?;
        Ok(name)
    }

    fn buffer(&mut self, draft: &mut Draft, file: Location) -> Result<String> {
        if let Some(known) = self.target_of(&file) {
            return Ok(known.into());
        }
        let target = format!("buffer{}", self.targets.len());
        draft.add_framebuffer(&target, json!({"color": "rgba32f"}));
        self.targets.push((file.clone(), target.clone()));
        if file != *draft.location {
            let inputs = self.inputs(draft, &file)?;
            self.buffers.push(BufferShader {
                file,
                target: target.clone(),
                inputs,
            });
        }
        Ok(target)
    }
}

/// The name and the bounds of each `#iUniform float NAME = 1.0 in { 0.0, 5.0 }`.
pub fn uniform_ranges(text: &str) -> impl Iterator<Item = (&str, [f64; 2])> {
    text.lines().filter_map(|line| {
        let (declaration, range) = line
            .trim_start()
            .strip_prefix("#iUniform")?
            .split_once('{')?;
        let (least, most) = range.split_once('}')?.0.split_once(',')?;
        let name = declaration
            .split([' ', '\t', '='])
            .filter(|word| !word.is_empty())
            .nth(1)?;
        Some((
            name,
            [least.trim().parse().ok()?, most.trim().parse().ok()?],
        ))
    })
}
