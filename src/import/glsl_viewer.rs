//! The passes that glslViewer and glslCanvas make of one shader, and what they give a model's.

use std::collections::HashSet;

use serde_json::{Value as Json, json};

use super::draft::{Draft, lua_string};
use super::{FileKind, of_kind};
use crate::diagnostic::Result;
use crate::files::Location;
use crate::scene::read::FromNode;
use crate::scene::{Node, Param};
use crate::shader::{Language, ShaderFile};

const OWN_VERTEX_SHADER: &str = "builtin:shaders/viewer/glsl_viewer.vert";
const POISSON_FILL: &str = "builtin:shaders/viewer/poisson_fill.frag";

const PLATFORM: &str = if cfg!(target_os = "macos") {
    "PLATFORM_OSX"
} else if cfg!(windows) {
    "PLATFORM_WIN"
} else {
    "PLATFORM_LINUX"
};

/// Macros that ask for what we lack.
const LACKING: [(&str, &str); 5] = [
    ("FLOOD_0", "flood fills"),
    ("SCENE_BUFFER_0", "scene buffers"),
    ("LIGHT_SHADOWMAP", "shadow maps"),
    ("SCENE_CUBEMAP", "environment light"),
    ("SCENE_SH_ARRAY", "environment light"),
];

/// A shader, with the model and the vertex shader that were named beside it.
pub struct Stage<'a> {
    file: &'a ShaderFile,
    vertex: Option<String>,
    open_macros: HashSet<&'a str>,
    /// The macros and the values of the model, if there is one.
    model: Option<(Json, Json)>,
}

impl<'a> Stage<'a> {
    pub fn new(draft: &mut Draft, file: &'a ShaderFile, named: &[Location]) -> Result<Self> {
        for kind in [FileKind::Model, FileKind::VertexShader] {
            if let Some(second) = of_kind(named, kind).nth(1) {
                draft.warn(
                    format!("`{}` is left out", draft.path(second)),
                    "a shader takes one model and one vertex shader",
                );
            }
        }
        let vertex = of_kind(named, FileKind::VertexShader)
            .next()
            .map(|vertex| draft.path(vertex));
        let model = of_kind(named, FileKind::Model)
            .next()
            .map(|model| place_model(draft, model))
            .transpose()?;
        let stage = Self {
            file,
            vertex,
            open_macros: open_macros(file),
            model,
        };
        for (name, what) in LACKING.into_iter().filter(|(name, _)| {
            stage.tests(name) && (stage.model.is_some() || name.ends_with("_0"))
        }) {
            draft.warn(
                format!(
                    "the shader can use glslViewer's {what} (`{name}`), which Framewright lacks"
                ),
                "it is drawn without",
            );
        }
        Ok(stage)
    }

    fn tests(&self, name: &str) -> bool {
        self.open_macros.contains(name)
    }

    /// All the passes, given the one that a plain shader has.
    pub fn passes(&self, draft: &mut Draft, main: Json) -> Vec<Json> {
        let mut passes = Vec::new();
        for (prefix, uniform) in [
            ("BUFFER_", "u_buffer"),
            ("DOUBLE_BUFFER_", "u_doubleBuffer"),
        ] {
            for index in (0..32).filter(|index| self.tests(&format!("{prefix}{index}"))) {
                let name = format!("{uniform}{index}");
                draft.add_framebuffer(&name, self.buffer_keys(&name));
                passes.push(self.variant(
                    &main,
                    &name,
                    Some(&format!("{prefix}{index}")),
                    Some(&name),
                ));
            }
        }
        for index in (0..32).filter(|index| self.tests(&format!("PYRAMID_{index}"))) {
            passes.extend(self.pyramid(draft, &main, index));
        }
        let has_last_pass = self.tests("POSTPROCESSING");
        let target = if has_last_pass {
            Some("u_scene")
        } else {
            main["target"].as_str()
        };
        let mut pass = self.variant(&main, "main", None, target);
        if let Some(vertex) = &self.vertex {
            pass["vertex"] = vertex.as_str().into();
        }
        if self.model.is_some() {
            pass["vertex"] = self.vertex.as_deref().unwrap_or(OWN_VERTEX_SHADER).into();
            (pass["draws"], pass["blend"]) = (json!([{"mesh": "model"}]), "alpha".into());
            if self.tests("BACKGROUND") {
                passes.push(self.variant(&main, "background", Some("BACKGROUND"), target));
            }
        }
        passes.push(pass);
        if has_last_pass {
            draft.add_framebuffer("u_scene", json!({"color": "rgba8", "depth": "depth32f"}));
            let mut last = self.variant(
                &main,
                "postprocessing",
                Some("POSTPROCESSING"),
                main["target"].as_str(),
            );
            if self.file.unit.mentions("u_sceneDepth") {
                last["inputs"]["u_sceneDepth"] =
                    json!({"image": "u_scene.depth", "filter": "nearest"});
            }
            passes.push(last);
        }
        passes
    }

    /// The pass that draws what `u_pyramidN` is made of, and the effect that makes it.
    fn pyramid(&self, draft: &mut Draft, main: &Json, index: u32) -> [Json; 2] {
        let (name, source) = (
            format!("u_pyramid{index}"),
            format!("pyramid_source{index}"),
        );
        let mut keys = self.buffer_keys(&name);
        draft.add_framebuffer(&source, keys.clone());
        (keys["filter"], keys["wrap"]) = ("nearest".into(), "clamp".into());
        draft.add_framebuffer(&name, keys);
        let shader = if self.tests("PYRAMID_ALGORITHM") {
            format!("../{}", draft.location.file_name())
        } else {
            POISSON_FILL.into()
        };
        let script = format!(
            "require('builtin:scripts/pyramid')(function(fx, pass) pass.fragment = {}; fx:pass(pass) end)\n",
            lua_string(&shader)
        );
        draft.keys["script"] = draft.provide("pyramid.lua", script).into();
        [
            self.variant(
                main,
                &source,
                Some(&format!("PYRAMID_{index}")),
                Some(&source),
            ),
            json!({"name": name, "effect": "pyramid", "input": source, "target": name}),
        ]
    }

    /// A pass that covers its target, with one more macro.
    fn variant(
        &self,
        main: &Json,
        name: &str,
        defined: Option<&str>,
        target: Option<&str>,
    ) -> Json {
        let mut pass = main.clone();
        (pass["name"], pass["target"]) = (name.into(), target.into());
        if let Some((macros, values)) = &self.model {
            (pass["defines"], pass["defaults"]) = (macros.clone(), values.clone());
        }
        if let Some(defined) = defined {
            pass["defines"][defined] = "1".into();
        }
        for (name, value) in [("GLSLVIEWER", "321"), (PLATFORM, "1")] {
            if self.tests(name) {
                pass["defines"][name] = value.into();
            }
        }
        if self.file.language == Language::Glsl
            && self.file.unit.mentions("surfacePosition")
            && self.file.unit.mentions("varying")
        {
            pass["vertex"] = "builtin:shaders/viewer/sandbox.vert".into();
        } else if self.model.is_some() {
            pass["vertex"] = OWN_VERTEX_SHADER.into();
        }
        pass
    }

    /// A comment after the uniform, `// 512x512` or `// 0.5`, gives its size.
    fn buffer_keys(&self, name: &str) -> Json {
        let mut keys = json!({"color": "rgba32f", "wrap": "repeat"});
        let declarations = self
            .file
            .unit
            .main()
            .text
            .lines()
            .filter_map(|line| line.split_once(&format!("{name};")));
        let comment = declarations
            .filter_map(|(_, rest)| rest.trim().strip_prefix("//")?.split_whitespace().next())
            .next()
            .unwrap_or("");
        if comment.parse::<crate::scene::Size>().is_ok() {
            keys["size"] = comment.into();
        } else if let Some(scale) = comment.parse::<f64>().ok().filter(|scale| *scale > 0.0) {
            keys["scale"] = scale.into();
        }
        keys
    }
}

/// Those that a condition of the preprocessor asks for, and that the shader leaves undefined.
fn open_macros(file: &ShaderFile) -> HashSet<&str> {
    if file.language != Language::Glsl {
        return HashSet::new();
    }
    let (mut tested, mut defined) = (HashSet::new(), HashSet::new());
    for line in file
        .unit
        .text
        .lines()
        .filter_map(|line| line.trim_start().strip_prefix('#'))
    {
        let mut words = line
            .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
            .filter(|word| !word.is_empty());
        match words.next() {
            Some("define") => defined.extend(words.next()),
            Some("if" | "ifdef" | "ifndef" | "elif") => tested.extend(words),
            _ => {}
        }
    }
    &tested - &defined
}

/// Declares the model and glslViewer's camera. It gives the model's macros, and the values of the
/// uniforms that go with one.
fn place_model(draft: &mut Draft, file: &Location) -> Result<(Json, Json)> {
    let mesh = draft.add_mesh("model", json!({"file": draft.path(file)}))?;
    let mut macros = json!({});
    for (attribute, name) in [
        ("normal", "normal"),
        ("color", "color"),
        ("uv", "texcoord"),
        ("tangent", "tangent"),
    ] {
        if mesh
            .first
            .parts
            .iter()
            .all(|part| part.attributes.iter().any(|own| own.name == attribute))
        {
            macros[format!("MODEL_VERTEX_{}", name.to_uppercase())] = format!("v_{name}").into();
        }
    }
    let (middle, reach) = (
        mesh.bounds.middle(),
        mesh.bounds
            .low
            .length()
            .max(mesh.bounds.high.length())
            .max(0.5),
    );
    let (near, far) = (0.01, 1000f32.max(10.0 * reach));
    draft.keys["camera"] = json!({"target": middle.to_array(), "position": (middle + glam::Vec3::Z * 2.0 * reach).to_array(), "fov": 58.31, "near": near, "far": far});
    let values = json!({
        "u_camera": "$camera_position",
        "u_cameraNearClip": near,
        "u_cameraFarClip": far,
        "u_cameraDistance": 2.0 * reach,
        "u_area": reach,
        "u_light": [0.0, 10.0 * reach, 10.0 * reach],
        "u_lightColor": [1, 1, 1],
        "u_lightIntensity": 1,
        "u_lightFalloff": -1,
        "u_iblLuminance": 1,
        "a_normal": [0, 0, 1],
        "a_color": [1, 1, 1, 1],
        "a_texcoord": [0, 0],
        "a_tangent": [1, 0, 0, 1],
    });
    Ok((macros, values))
}

/// `u_date` is 1 January 2000 plus the scene's time, until somebody sets it.
pub fn let_date_run(draft: &mut Draft) -> Result<()> {
    const DAY: u32 = 86_400;
    let is_unset = |date: &&mut Param| {
        date.default
            .numbers()
            .is_some_and(|numbers| *numbers == [0.0; 4])
    };
    if let Some(date) = draft.params.get_mut("u_date").filter(is_unset) {
        let keys = json!({"keys": [{"time": 0, "value": [2000, 0, 1, 0]}, {"time": DAY, "value": [2000, 0, 1, DAY]}]});
        *date = Param::from_node(&Node::from_json_at(&keys, &draft.place)?)?;
    }
    Ok(())
}
