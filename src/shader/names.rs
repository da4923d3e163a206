//! The usual names of attributes and engine values, which bind themselves.
//!
//! Case and underscores do not count, nor do the prefixes and suffixes listed here.

use serde::{Deserialize, Serialize};

use super::Shape;

const ATTRIBUTE_PREFIXES: [&str; 12] = [
    "", "a", "in", "i", "v", "vertex", "vert", "avertex", "invertex", "attr", "gl", "vtx",
];

const ATTRIBUTES: [(&str, &[&str]); 7] = [
    (
        "position",
        &[
            "position",
            "pos",
            "vertex",
            "vert",
            "point",
            "vertexpositionmodelspace",
        ],
    ),
    (
        "normal",
        &["normal", "norm", "nor", "vertexnormalmodelspace"],
    ),
    (
        "uv",
        &[
            "uv",
            "uv0",
            "st",
            "tc",
            "tex",
            "texcoord",
            "texcoords",
            "texcoord0",
            "texturecoord",
            "texturecoords",
            "multitexcoord0",
        ],
    ),
    ("uv1", &["uv1", "texcoord1", "multitexcoord1"]),
    ("color", &["color", "colour", "col", "color0"]),
    ("tangent", &["tangent"]),
    ("bitangent", &["bitangent", "binormal"]),
];

const MAPS: [(&str, &[&str]); 6] = [
    ("diffuse_map", &["diffuse", "albedo", "basecolor"]),
    ("specular_map", &["specular"]),
    ("normal_map", &["normal"]),
    ("emissive_map", &["emissive", "emission"]),
    ("metallic_roughness_map", &["metallicroughness"]),
    ("occlusion_map", &["occlusion", "ao"]),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum EngineValue {
    Time,
    Delta,
    Frame,
    Iteration,
    Resolution,
    Viewport,
    Mouse,
    /// Shadertoy's `iMouse`.
    Drag,
    Model,
    View,
    Projection,
    ModelView,
    ViewProjection,
    Mvp,
    NormalMatrix,
    WorldNormalMatrix,
    InverseView,
    InverseProjection,
    InverseViewProjection,
    CameraPosition,
    CameraNear,
    CameraFar,
    Lights,
    LightCount,
    /// GLSL Sandbox's plane, which is one unit high.
    SurfaceSize,
}

const UNIFORM_PREFIXES: [&str; 7] = ["", "u", "i", "m", "gl", "mat", "matrix"];
const MATRIX_SUFFIXES: [&str; 4] = ["", "matrix", "mat", "mtx"];

/// Each value's own name, which follows `$`, then the other names that it answers to.
#[rustfmt::skip]
const VALUES: [(EngineValue, &str, &[&str]); 24] = {
    use EngineValue::*;
    [
        (Time, "time", &["globaltime"]),
        (Delta, "delta", &["timedelta", "deltatime"]),
        (Frame, "frame", &[]),
        (Iteration, "iteration", &[]),
        (Resolution, "resolution", &[]),
        (Viewport, "viewport_size", &[]),
        (Mouse, "mouse", &[]),
        (Drag, "drag", &[]),
        (Model, "model", &["m", "world"]),
        (View, "view", &["v"]),
        (Projection, "projection", &["p", "proj"]),
        (ModelView, "model_view", &["mv"]),
        (ViewProjection, "view_projection", &["vp", "viewproj", "projview", "projectionview"]),
        (Mvp, "mvp", &["modelviewprojection", "modelviewproj", "pvm", "wvp"]),
        (NormalMatrix, "normal_matrix", &["normal", "n", "norm"]),
        (WorldNormalMatrix, "world_normal_matrix", &["worldnormal"]),
        (InverseView, "inverse_view", &["invview", "viewinverse"]),
        (InverseProjection, "inverse_projection", &["invprojection", "invproj", "projectioninverse", "projectionmatrixinverse"]),
        (InverseViewProjection, "inverse_view_projection", &["invviewprojection", "invviewproj"]),
        (CameraPosition, "camera_position", &["camerapos", "campos", "viewpos", "eyepos", "worldcameraposition"]),
        (CameraNear, "camera_near", &[]),
        (CameraFar, "camera_far", &[]),
        (Lights, "lights", &[]),
        (LightCount, "light_count", &[]),
    ]
};

/// The names of Shadertoy, Bonzomatic and GLSL Sandbox that mean this only as they are written.
const SPELT_EXACTLY: [(&str, EngineValue); 5] = [
    ("iMouse", EngineValue::Drag),
    ("fGlobalTime", EngineValue::Time),
    ("fFrameTime", EngineValue::Delta),
    ("v2Resolution", EngineValue::Resolution),
    ("surfaceSize", EngineValue::SurfaceSize),
];

/// What a uniform such as `u_tex0Resolution` tells of a texture.
#[derive(Clone, Copy, PartialEq)]
pub enum TextureFact {
    Resolution,
    Time,
    Duration,
    Fps,
    CurrentFrame,
    TotalFrames,
}

impl TextureFact {
    /// With the name of the texture.
    pub fn named(uniform: &str) -> Option<(&str, Self)> {
        let suffixes = [
            ("Resolution", Self::Resolution),
            ("Time", Self::Time),
            ("Duration", Self::Duration),
            ("Fps", Self::Fps),
            ("CurrentFrame", Self::CurrentFrame),
            ("TotalFrames", Self::TotalFrames),
        ];
        suffixes
            .into_iter()
            .find_map(|(suffix, fact)| Some((uniform.strip_suffix(suffix)?, fact)))
    }
}

fn plain(name: &str) -> String {
    name.to_lowercase().replace('_', "")
}

/// The standard attribute that a name stands for.
pub fn attribute(name: &str) -> Option<&'static str> {
    let name = plain(name);
    let mut stems = ATTRIBUTE_PREFIXES
        .iter()
        .filter_map(|prefix| name.strip_prefix(prefix));
    stems
        .find_map(|stem| ATTRIBUTES.iter().find(|(_, names)| names.contains(&stem)))
        .map(|(standard, _)| *standard)
}

/// Which of a model file's textures a name stands for.
pub fn map_role(name: &str) -> Option<&'static str> {
    let name = plain(name.rsplit('.').next().unwrap_or(name));
    let stem = ["", "u"]
        .iter()
        .filter_map(|prefix| name.strip_prefix(prefix))
        .find_map(|name| {
            let name = name.trim_end_matches('1').trim_start_matches("texture");
            let stem = ["map", "texture", "tex"]
                .iter()
                .fold(name, |name, suffix| name.trim_end_matches(suffix));
            MAPS.iter().find(|(_, stems)| stems.contains(&stem))
        });
    stem.map(|(role, _)| *role)
}

impl EngineValue {
    /// Whether it is a matrix that ends in clip space.
    pub fn projects(self) -> bool {
        matches!(self, Self::Projection | Self::ViewProjection | Self::Mvp)
    }

    pub fn named(name: &str) -> Option<Self> {
        VALUES
            .iter()
            .find(|(_, canonical, _)| *canonical == name)
            .map(|(value, ..)| *value)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        VALUES.iter().map(|(_, name, _)| *name)
    }

    /// A `float model` or a `vec3 view` is something else, and is left alone.
    fn fits(self, shape: &Shape) -> bool {
        use EngineValue::*;
        match (self, shape) {
            (Lights, Shape::Array { item, .. }) => {
                matches!(&**item, Shape::Struct(members) if members.iter().any(|member| member.name == "color"))
            }
            (_, &Shape::Numbers { rows, columns, .. }) => match self {
                Time | Delta | Frame | Iteration | CameraNear | CameraFar | LightCount => rows == 1,
                Resolution | Viewport | SurfaceSize | Mouse | Drag | CameraPosition => {
                    rows > 1 && columns == 1
                }
                Lights => false,
                _ => columns > 2,
            },
            _ => false,
        }
    }
}

/// The engine value that a uniform of this name and shape receives.
pub fn engine_value(name: &str, shape: &Shape) -> Option<EngineValue> {
    if let Some((_, value)) = SPELT_EXACTLY.iter().find(|(spelt, _)| *spelt == name) {
        return value.fits(shape).then_some(*value);
    }
    let name = plain(name);
    let stems = UNIFORM_PREFIXES
        .iter()
        .filter_map(|prefix| name.strip_prefix(prefix));
    let mut stems = stems.flat_map(|stem| {
        MATRIX_SUFFIXES
            .iter()
            .filter_map(|suffix| stem.strip_suffix(suffix))
    });
    stems.find_map(|stem| {
        let answers = |(_, canonical, others): &&(_, &str, &[&str])| {
            plain(canonical) == stem || others.contains(&stem)
        };
        VALUES
            .iter()
            .find(answers)
            .map(|(value, ..)| *value)
            .filter(|value| value.fits(shape))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn textbook_attribute_names_are_known() {
        for (name, standard) in [
            ("VertexPosition", "position"),
            ("aPos", "position"),
            ("in_position", "position"),
            ("gl_Vertex", "position"),
            ("aTexCoords", "uv"),
            ("in_texcoord_0", "uv"),
            ("vNormal", "normal"),
            ("a_color", "color"),
        ] {
            assert_eq!(attribute(name), Some(standard), "{name}");
        }
        assert_eq!(attribute("heat"), None);
    }

    #[test]
    fn matrices_bind_by_name_and_type() {
        let shape = |columns| Shape::Numbers {
            scalar: naga::Scalar::F32,
            rows: 4,
            columns,
            column_stride: 16,
        };
        for (name, value) in [
            ("MVP", EngineValue::Mvp),
            ("mvp_matrix", EngineValue::Mvp),
            ("ModelViewMatrix", EngineValue::ModelView),
            ("mv_matrix", EngineValue::ModelView),
            ("uPMatrix", EngineValue::Projection),
            ("proj_matrix", EngineValue::Projection),
            ("NormalMatrix", EngineValue::NormalMatrix),
            ("gl_ModelViewProjectionMatrix", EngineValue::Mvp),
        ] {
            assert_eq!(engine_value(name, &shape(4)), Some(value), "{name}");
            assert_eq!(engine_value(name, &shape(1)), None, "{name} as a vector");
        }
    }
}
