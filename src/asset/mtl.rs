//! The materials of an OBJ model. Keywords and file names count in any case, as on the machines
//! that most were written on.

use std::collections::HashMap;
use std::sync::Arc;

use wgpu::{AddressMode, TextureFormat};

use super::material::{MeshMap, MeshMaterial};
use super::{Image, Loader};
use crate::diagnostic::{Place, Report};
use crate::files::Location;

#[derive(Clone, Default)]
pub struct Material {
    pub name: String,
    pub appearance: MeshMaterial,
    /// The scale and the offset of its diffuse map.
    pub uv_transform: Option<[[f32; 2]; 2]>,
}

pub struct Materials<'a, 'b> {
    pub loader: &'a mut Loader<'b>,
    pub all: Vec<Material>,
    /// A library is missing, so names that match nothing have been explained.
    pub is_incomplete: bool,
    images: HashMap<Location, Arc<Image>>,
}

/// The keywords of one material in lower case, each with the rest of its line.
type Statements<'a> = HashMap<String, &'a str>;

impl<'a, 'b> Materials<'a, 'b> {
    pub fn new(loader: &'a mut Loader<'b>) -> Self {
        Self {
            loader,
            all: Vec::new(),
            is_incomplete: false,
            images: HashMap::new(),
        }
    }

    /// `names` is one name that may hold spaces, or else several.
    pub fn add_libraries(&mut self, model: &Location, names: &str) {
        let each: Option<Vec<_>> = names
            .split_whitespace()
            .map(|name| self.find(model, name))
            .collect();
        let whole = self.find(model, names).map(|found| vec![found]);
        for library in whole.or(each).unwrap_or_else(|| vec![model.beside(names)]) {
            let known = self.all.len();
            let fault = match self.loader.files.text(&library) {
                Ok(source) => {
                    self.add_library(&library, &super::obj::tidy(&source.text));
                    Report::error(format!("`{}` has no `newmtl`", source.name))
                }
                Err(report) => report,
            };
            if self.all.len() == known {
                self.is_incomplete = true;
                self.warn(&fault, "its materials");
            }
        }
    }

    /// The last of that name, or else of that name in another case.
    pub fn index_of(&self, name: &str) -> Option<usize> {
        let exact = self.all.iter().rposition(|material| material.name == name);
        exact.or_else(|| {
            self.all
                .iter()
                .rposition(|material| material.name.eq_ignore_ascii_case(name))
        })
    }

    fn warn(&mut self, report: &Report, lost: &str) {
        self.loader.warnings.add(
            Place::Nowhere
                .warning(report.reason())
                .hint(format!("the model is drawn without {lost}")),
        );
    }

    /// Exporters write paths of their own machine.
    fn find(&self, from: &Location, path: &str) -> Option<Location> {
        let written = from.beside(path.trim_matches('"'));
        let files = self.loader.files;
        files
            .in_any_case(&written)
            .or_else(|| files.in_any_case(&from.beside(written.file_name())))
    }

    fn add_library(&mut self, library: &Location, text: &str) {
        let mut declared: Vec<(&str, Statements)> = Vec::new();
        for line in text.lines() {
            let (keyword, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
            match (keyword.to_lowercase(), declared.last_mut()) {
                (keyword, _) if keyword == "newmtl" => {
                    declared.push((rest.trim(), Statements::new()))
                }
                (keyword, Some((_, statements))) => drop(statements.insert(keyword, rest.trim())),
                (_, None) => {}
            }
        }
        for (name, statements) in declared {
            let mut material = Material {
                name: name.into(),
                appearance: values(&statements),
                uv_transform: None,
            };
            self.add_maps(library, &statements, &mut material);
            self.all.push(material);
        }
    }

    fn add_maps(&mut self, library: &Location, statements: &Statements, material: &mut Material) {
        let roles = [
            ("diffuse_map", &["map_kd"][..]),
            ("specular_map", &["map_ks"]),
            ("emissive_map", &["map_ke"]),
            ("normal_map", &["norm", "map_bump", "bump"]),
            ("opacity_map", &["map_d"]),
        ];
        for (role, keywords) in roles {
            let Some(statement) = keywords
                .iter()
                .find_map(|keyword| statements.get(*keyword))
                .filter(|rest| !rest.is_empty())
            else {
                continue;
            };
            let (options, path) = split_options(statement);
            let Some(image) = self.image(library, path) else {
                continue;
            };
            let mut map = MeshMap::new(role, image);
            if options
                .get("-clamp")
                .is_some_and(|words| words[..] == ["on"])
            {
                map.wrap = [AddressMode::ClampToEdge; 2];
            }
            if role == "diffuse_map" && (options.contains_key("-s") || options.contains_key("-o")) {
                let pair = |option, default| {
                    [0, 1].map(|axis| {
                        options
                            .get(option)
                            .and_then(|words| words.get(axis)?.parse().ok())
                            .unwrap_or(default)
                    })
                };
                material.uv_transform = Some([pair("-s", 1.0), pair("-o", 0.0)]);
            }
            let maps = &mut material.appearance.maps;
            if role != "opacity_map" {
                maps.push(map);
                continue;
            }
            // The built-in materials take alpha from the diffuse map alone.
            match maps.iter_mut().find(|map| map.role == "diffuse_map") {
                Some(diffuse) => diffuse.image = masked(Some(&diffuse.image), &map.image),
                None => maps.push(MeshMap {
                    role: "diffuse_map",
                    image: masked(None, &map.image),
                    ..map
                }),
            }
            material.appearance.set_number("alpha_cutoff", 0.5);
        }
    }

    fn image(&mut self, library: &Location, path: &str) -> Option<Arc<Image>> {
        let location = self
            .find(library, path)
            .unwrap_or_else(|| library.beside(path));
        if !self.images.contains_key(&location) {
            let image = self
                .loader
                .image_file(&location, None)
                .map_err(|report| self.warn(&report, "this texture"))
                .ok()?;
            self.images.insert(location.clone(), Arc::new(image));
        }
        self.images.get(&location).cloned()
    }
}

fn values(statements: &Statements) -> MeshMaterial {
    let numbers = |keyword: &str| -> Vec<f32> {
        statements
            .get(keyword)
            .iter()
            .flat_map(|rest| rest.split_whitespace())
            .filter_map(|word| word.parse().ok())
            .collect()
    };
    let number = |keyword: &str| numbers(keyword).first().copied();
    let mut material = MeshMaterial::default();
    material.set_color("Ks", [0.0; 3]);
    // MeshLab and Blender write an exponent of 0 for a matte surface.
    let has_highlight =
        number("illum").is_none_or(|model| model >= 2.0) && number("ns") != Some(0.0);
    for name in ["Ka", "Kd", "Ks", "Ke"]
        .into_iter()
        .filter(|name| *name != "Ks" || has_highlight)
    {
        match numbers(&name.to_lowercase())[..] {
            [grey] => material.set_color(name, [grey; 3]),
            [r, g, b, ..] => material.set_color(name, [r, g, b]),
            _ => {}
        }
    }
    if let Some(exponent) = number("ns") {
        material.set_number("shininess", exponent);
    }
    // Exporters disagree on which end of `Tr` is clear, but none means a surface to vanish.
    if let Some(opacity) = number("d").or(number("tr")
        .filter(|clear| *clear < 1.0)
        .map(|clear| 1.0 - clear))
    {
        material.set_number("opacity", opacity);
        material.is_translucent = opacity > 0.0 && opacity < 1.0;
    }
    material
}

/// The colours, or white, with the mask as alpha. A mask is a picture's alpha if it has any, and
/// else its grey.
fn masked(colors: Option<&Arc<Image>>, mask: &Arc<Image>) -> Arc<Image> {
    let sized = colors.unwrap_or(mask);
    if [sized, mask]
        .iter()
        .any(|image| image.format.gpu != TextureFormat::Rgba8Unorm || image.layers != 1)
    {
        return sized.clone();
    }
    let (size, cover) = (sized.size, mask.levels[0].as_chunks::<4>().0);
    let channel = if cover.iter().any(|texel| texel[3] < u8::MAX) {
        3
    } else {
        0
    };
    let mut texels = colors.map_or_else(
        || vec![u8::MAX; mask.levels[0].len()],
        |colors| colors.levels[0].to_vec(),
    );
    let [[width, height], [mask_width, mask_height]] =
        [size, mask.size].map(|size| size.pair().map(|side| side as usize));
    for (at, texel) in texels.chunks_mut(4).enumerate() {
        let (x, y) = (
            at % width * mask_width / width,
            at / width * mask_height / height,
        );
        texel[3] = cover[y * mask_width + x][channel];
    }
    Arc::new(Image::flat(size, TextureFormat::Rgba8Unorm, texels))
}

/// Options such as `-s 2 1 1` with their values, and the file's name, which may hold spaces.
fn split_options(statement: &str) -> (HashMap<&str, Vec<&str>>, &str) {
    let (mut options, mut rest) = (Vec::<(&str, Vec<&str>)>::new(), statement);
    while let Some((word, after)) = rest.split_once(char::is_whitespace) {
        let is_value = word.parse::<f32>().is_ok() || ["on", "off"].contains(&word);
        match options.last_mut() {
            Some((option, values))
                if is_value || (values.is_empty() && ["-imfchan", "-type"].contains(option)) =>
            {
                values.push(word)
            }
            _ if word.starts_with('-') => options.push((word, Vec::new())),
            _ => break,
        }
        rest = after.trim_start();
    }
    (options.into_iter().collect(), rest.trim_matches('"'))
}
