//! An ISF shader as the framebuffers and passes of an effect.

use std::sync::Arc;

use serde_json::{Value as Json, json};

use super::header::{self, Input};
use crate::asset::{Image, Loader};
use crate::diagnostic::{Place, Result};
use crate::files::Location;
use crate::scene::read::{FromNode, Named};
use crate::scene::{Data, Framebuffer, Node, Param, Pass, Size, SoundRows};

/// Declared where the shader names them, so that one which ignores the time is not drawn again.
const BUILT_INS: [(&str, &str); 5] = [
    ("float", "TIME"),
    ("float", "TIMEDELTA"),
    ("int", "FRAMEINDEX"),
    ("vec4", "DATE"),
    ("int", "PASSINDEX"),
];

struct Target {
    name: String,
    is_persistent: bool,
    is_float: bool,
    /// Expressions for its width and height.
    sides: [Option<String>; 2],
}

pub struct Filter {
    pub options: Named<Param>,
    /// Its inputs that are images, each with its rows if it is a sound.
    pub images: Vec<(String, Option<SoundRows>)>,
    pub imported: Vec<(String, Arc<Image>)>,
    targets: Vec<Target>,
    /// For each pass, the name of its target.
    passes: Vec<Option<String>>,
    built_ins: Vec<&'static str>,
    /// The vertex and the fragment shader.
    paths: [String; 2],
    place: Place,
}

/// One use of a filter, in one frame.
pub struct Instance<'a> {
    /// Begins the names of all that it declares.
    pub scope: &'a str,
    pub options: &'a Named<Data>,
    /// The scene's image for each of the filter's that has one.
    pub sources: &'a [(&'a str, String)],
    /// Of the target.
    pub size: Size,
    pub time: f64,
    pub delta: f64,
    pub frame: u64,
}

impl Filter {
    pub fn read(loader: &mut Loader, location: &Location) -> Result<Self> {
        let source = loader.files.text(location)?;
        let (keys, place) = (header::read(&source)?, Place::Line(source.clone(), 1));
        let own_vertex = ["vs", "vert"]
            .map(|extension| location.beside(&format!("{}.{extension}", location.stem())));
        let own_vertex = own_vertex
            .iter()
            .find_map(|file| Some((file, loader.files.text(file).ok()?)));
        let is_named = |name: &str| {
            source.text.contains(name)
                || own_vertex
                    .as_ref()
                    .is_some_and(|(_, vertex)| vertex.text.contains(name))
        };

        let mut declarations = String::from("uniform vec2 RENDERSIZE;\n");
        let (mut options, mut images, mut built_ins) = (Named::new(), Vec::new(), Vec::new());
        for (ty, name) in BUILT_INS.into_iter().filter(|(_, name)| is_named(name)) {
            declarations += &format!("uniform {ty} {name};\n");
            built_ins.push(name);
        }
        for input in keys["INPUTS"].as_array().into_iter().flatten() {
            let name = identifier(&input["NAME"], &place)?;
            match Input::read(input) {
                Some(Input::Value(ty, param)) => {
                    declarations += &format!("uniform {ty} {name};\n");
                    options.insert(name, *param);
                }
                Some(Input::Picture) => images.push((name, None)),
                Some(Input::Sound(rows)) => images.push((name, Some(rows))),
                None => return Err(place.error(format!("the input `{name}` has the unknown TYPE {}", input["TYPE"])).hint("ISF has event, bool, long, float, point2D, color, image, audio and audioFFT")),
            }
        }
        let imported = read_imported(loader, location, &keys["IMPORTED"], &place)?;
        let (targets, passes) = read_passes(&keys, &place)?;
        let all_images = images
            .iter()
            .map(|(name, _)| name)
            .chain(imported.iter().map(|(name, _)| name));
        for name in all_images.chain(targets.iter().map(|target| &target.name)) {
            declarations += &format!(
                "uniform sampler2D {name};\n#define _{name}_imgSize IMG_SIZE({name})\n#define _{name}_imgRect vec4(0.0, 0.0, 1.0, 1.0)\n#define _{name}_flip false\n"
            );
        }

        declarations += "#include \"builtin:shaders/viewer/isf.glsl\"\n";
        let include = |file: &Location| format!("#include \"../{}\"\n", file.file_name());
        let vertex_main = own_vertex.map_or(
            "void main() { isf_vertShaderInit(); }\n".into(),
            |(file, _)| include(file),
        );
        let wrappers = [
            (
                "isf.vert",
                format!("#define ISF_VERTEX_STAGE\n{declarations}{vertex_main}"),
            ),
            ("isf.frag", declarations + &include(location)),
        ];
        let paths = wrappers.map(|(name, text)| {
            loader.files.provide(&location.inside(name), text.into());
            location.inside(name).path_from(location)
        });
        Ok(Self {
            options,
            images,
            imported,
            targets,
            passes,
            built_ins,
            paths,
            place,
        })
    }

    pub fn has_persistent(&self) -> bool {
        self.targets.iter().any(|target| target.is_persistent)
    }

    fn keys<T: FromNode>(&self, keys: &Json) -> Result<T> {
        T::from_node(&Node::from_json_at(keys, &self.place)?)
    }

    /// By their scoped names.
    pub fn framebuffers(&self, instance: &Instance) -> Result<Vec<(String, Framebuffer)>> {
        let mut all = Vec::new();
        for target in &self.targets {
            let keys = json!({"color": if target.is_float { "rgba32f" } else { "rgba8" }, "size": self.size_of(target, instance)?, "persistent": target.is_persistent});
            all.push((
                format!("{}/{}", instance.scope, target.name),
                self.keys(&keys)?,
            ));
        }
        Ok(all)
    }

    /// Its own images are known by their scoped names.
    pub fn passes(&self, instance: &Instance) -> Result<Vec<Pass>> {
        let scoped = |name: &str| format!("{}/{name}", instance.scope);
        let [vertex, fragment] = &self.paths;
        let mut pass = json!({"vertex": vertex, "fragment": fragment, "attributes": {"isf_corner": "position"}});
        for (name, source) in instance.sources {
            pass["inputs"][name] = source.as_str().into();
        }
        for name in self
            .imported
            .iter()
            .map(|(name, _)| name)
            .chain(self.targets.iter().map(|target| &target.name))
        {
            pass["inputs"][name] = scoped(name).into();
        }
        for name in self.options.keys() {
            let numbers = self.numbers_of(name, instance);
            pass["uniforms"][name] = if let [one] = numbers[..] {
                one.into()
            } else {
                numbers.into()
            };
        }

        let mut all = Vec::new();
        for (index, name) in self.passes.iter().enumerate() {
            let target = self
                .targets
                .iter()
                .find(|target| Some(&target.name) == name.as_ref());
            let is_last = index + 1 == self.passes.len();
            if target.is_none() && !is_last {
                continue;
            }
            pass["target"] = name.as_deref().map(scoped).into();
            pass["uniforms"]["RENDERSIZE"] =
                json!(target.map_or(Ok(instance.size.pair()), |target| {
                    self.size_of(target, instance)
                })?);
            for name in &self.built_ins {
                pass["uniforms"][name] = match *name {
                    "TIME" => instance.time.into(),
                    "TIMEDELTA" => if instance.frame == 0 {
                        0.0
                    } else {
                        instance.delta
                    }
                    .into(),
                    "FRAMEINDEX" => instance.frame.into(),
                    "DATE" => json!([2000, 1, 1, instance.time]),
                    _ => index.into(),
                };
            }
            all.push(self.keys(&pass)?);
            if let (Some(name), true) = (name, is_last) {
                all.push(self.keys(&json!({"effect": "copy", "input": scoped(name)}))?);
            }
        }
        Ok(all)
    }

    fn numbers_of(&self, option: &str, instance: &Instance) -> Vec<f64> {
        match instance.options.get(option) {
            Some(Data::Choice(index, _)) => self.options[option]
                .choice_numbers
                .get(*index)
                .copied()
                .into_iter()
                .collect(),
            other => other
                .and_then(Data::numbers)
                .unwrap_or_default()
                .into_owned(),
        }
    }

    fn size_of(&self, target: &Target, instance: &Instance) -> Result<[u32; 2]> {
        let mut size = instance.size.pair();
        let mut lookup = |name: &str, arguments: Vec<f64>| match (name, &arguments[..]) {
            ("WIDTH", []) => Some(instance.size.width.into()),
            ("HEIGHT", []) => Some(instance.size.height.into()),
            ("sqrt", [number]) => Some(number.sqrt()),
            ("pow", [base, exponent]) => Some(base.powf(*exponent)),
            _ => self.numbers_of(name, instance).first().copied(),
        };
        for (side, expression) in size.iter_mut().zip(&target.sides) {
            let Some(expression) = expression else {
                continue;
            };
            let length = fasteval::ez_eval(&expression.replace('$', ""), &mut lookup).map_err(|_| {
                let report = self.place.error(format!("the size `{expression}` of `{}` cannot be worked out", target.name));
                report.hint("it may use $WIDTH, $HEIGHT, the shader's inputs, and functions such as floor and max")
            })?;
            *side = (length as u32).max(1);
        }
        Ok(size)
    }
}

/// It goes into the shader's text.
fn identifier(name: &Json, place: &Place) -> Result<String> {
    let is_word = |text: &&str| {
        !text.is_empty()
            && text
                .chars()
                .all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
    };
    let found = name
        .as_str()
        .map(str::trim)
        .filter(is_word)
        .map(str::to_owned);
    found.ok_or_else(|| {
        place
            .error(format!("{name} cannot be a name in a shader"))
            .hint("use letters, digits and `_`")
    })
}

/// A table by name, or a list whose items have a `NAME`.
fn entries(all: &Json) -> Vec<(Json, &Json)> {
    match all {
        Json::Object(table) => table
            .iter()
            .map(|(name, keys)| (name.as_str().into(), keys))
            .collect(),
        Json::Array(items) => items
            .iter()
            .map(|keys| (keys.get("NAME").unwrap_or(keys).clone(), keys))
            .collect(),
        _ => Vec::new(),
    }
}

fn read_imported(
    loader: &Loader,
    location: &Location,
    all: &Json,
    place: &Place,
) -> Result<Vec<(String, Arc<Image>)>> {
    let mut imported = Vec::new();
    for (name, keys) in entries(all) {
        let name = identifier(&name, place)?;
        let path = keys["PATH"].as_str().ok_or_else(|| {
            place
                .error(format!("the imported `{name}` needs one PATH"))
                .hint("cube maps cannot be imported")
        })?;
        let written = location.beside(path);
        let image = loader.image_file(&loader.files.in_any_case(&written).unwrap_or(written), None);
        imported.push((name, Arc::new(image.map_err(|report| report.or_at(place))?)));
    }
    Ok(imported)
}

fn read_passes(keys: &Json, place: &Place) -> Result<(Vec<Target>, Vec<Option<String>>)> {
    let mut targets: Vec<Target> = Vec::new();
    let mut declare = |name: String, keys: &Json, is_persistent: bool| {
        let index = targets
            .iter()
            .position(|target| target.name == name)
            .unwrap_or_else(|| {
                targets.push(Target {
                    name,
                    is_persistent: false,
                    is_float: false,
                    sides: [None, None],
                });
                targets.len() - 1
            });
        let target = &mut targets[index];
        target.is_persistent |= is_persistent;
        target.is_float |= header::is_on(&keys["FLOAT"]);
        for (side, key) in target.sides.iter_mut().zip(["WIDTH", "HEIGHT"]) {
            let stated = keys
                .get(key)
                .map(|value| value.as_str().map_or(value.to_string(), str::to_owned));
            *side = stated.or(side.take());
        }
    };
    // As ISF 1 lists them.
    for (name, keys) in entries(&keys["PERSISTENT_BUFFERS"]) {
        declare(identifier(&name, place)?, keys, true);
    }
    let mut passes = Vec::new();
    for pass in keys["PASSES"].as_array().into_iter().flatten() {
        let name = pass
            .get("TARGET")
            .map(|name| identifier(name, place))
            .transpose()?;
        if let Some(name) = &name {
            declare(
                name.clone(),
                pass,
                header::is_on(&pass["PERSISTENT"]) || header::is_on(&pass["persistent"]),
            );
        }
        passes.push(name);
    }
    if passes.is_empty() {
        passes.push(None);
    }
    Ok((targets, passes))
}
