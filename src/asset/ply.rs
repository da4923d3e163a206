//! PLY: faces, edges, or else a cloud of points.

use std::sync::Arc;

use ply_rs_bw::parser::{Parser, Reader};
use ply_rs_bw::ply::{ElementDef, Property, PropertyAccess, PropertyAccessResult};

use super::Loader;
use super::geometry::Surface;
use super::material::MeshMap;
use super::polygons::clip_ears;
use crate::diagnostic::{Place, Report, Result};
use crate::files::Location;
use crate::scene::Primitive;

/// The columns of a vertex, each with the first of its numbers in [`Item::numbers`].
const COLUMNS: [(&str, usize, usize); 4] = [
    ("position", 0, 3),
    ("normal", 3, 3),
    ("uv", 6, 2),
    ("color", 8, 4),
];

fn number_index(property: &str) -> Option<usize> {
    Some(match property {
        "x" => 0,
        "y" => 1,
        "z" => 2,
        "nx" => 3,
        "ny" => 4,
        "nz" => 5,
        "s" | "u" | "texture_s" | "texture_u" => 6,
        "t" | "v" | "texture_t" | "texture_v" => 7,
        "red" | "r" | "diffuse_red" => 8,
        "green" | "g" | "diffuse_green" => 9,
        "blue" | "b" | "diffuse_blue" => 10,
        "alpha" | "a" => 11,
        _ => return None,
    })
}

/// A vertex, a face or an edge.
struct Item {
    numbers: [f32; 12],
    corners: Vec<u32>,
    /// Two for each corner.
    uvs: Vec<f32>,
}

impl PropertyAccess for Item {
    fn new() -> Self {
        let mut numbers = [0.0; 12];
        numbers[11] = 1.0;
        Self {
            numbers,
            corners: Vec::new(),
            uvs: Vec::new(),
        }
    }

    fn set_property(&mut self, name: &str, property: Property) -> PropertyAccessResult {
        match (name, number_index(name), property) {
            ("vertex_indices" | "vertex_index", _, list) => {
                self.corners = list.to_u32_list().unwrap_or(vec![u32::MAX; 3])
            }
            ("vertex1" | "vertex2", _, Property::Int(index)) => self.corners.push(index as u32),
            ("vertex1" | "vertex2", _, index) => self
                .corners
                .extend(index.to_f32_lossy().map(|index| index as u32)),
            ("texcoord", _, Property::ListFloat(uvs)) => self.uvs = uvs,
            (_, Some(at @ 8..), Property::UShort(level)) => {
                self.numbers[at] = f32::from(level) / 65535.0
            }
            (_, Some(at), number) => {
                let is_byte =
                    at >= 8 && !matches!(number, Property::Float(_) | Property::Double(_));
                self.numbers[at] =
                    number.to_f32_lossy().unwrap_or(0.0) / if is_byte { 255.0 } else { 1.0 };
            }
            _ => return PropertyAccessResult::Ignored,
        }
        PropertyAccessResult::Set
    }
}

fn invalid(reason: impl std::fmt::Display) -> Report {
    Report::error(format!("invalid PLY: {reason}")).hint("is the file whole? Export it again")
}

fn has(element: &ElementDef, index: usize) -> bool {
    element
        .properties
        .keys()
        .any(|name| number_index(name) == Some(index))
}

/// The lines of the header, and the data after it. Rhino ends its lines with a carriage return alone.
fn split_header(file: &[u8]) -> Option<(Vec<String>, &[u8])> {
    const END: &[u8] = b"end_header";
    let end = file.windows(END.len()).position(|word| word == END)?;
    let (header, rest) = (crate::files::decode(&file[..end]), &file[end + END.len()..]);
    let line_end = if file[..end].contains(&b'\n') {
        b'\n'
    } else {
        b'\r'
    };
    let data = &rest[rest.iter().position(|byte| *byte == line_end)? + 1..];
    let lines = header
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "));
    Some((lines.collect(), data))
}

/// Comments come in any encoding, and some with no keyword. Every line keeps its number.
fn for_parser(lines: &[String]) -> String {
    let is_known = |line: &str| {
        line == "ply"
            || ["format ", "element ", "property "]
                .iter()
                .any(|keyword| line.starts_with(keyword))
    };
    let kept = lines
        .iter()
        .map(|line| if is_known(line) { line } else { "comment" });
    kept.chain(["end_header", ""])
        .collect::<Vec<_>>()
        .join("\n")
}

pub fn read(loader: &mut Loader, location: &Location) -> Result<Vec<Surface>> {
    let file = loader.files.bytes(location)?;
    let (lines, data) =
        split_header(&file.bytes).ok_or_else(|| invalid("the file is cut off, or is no PLY"))?;
    let tidy = for_parser(&lines);
    let (parser, mut reader) = (
        Parser::<Item>::new(),
        Reader::new(std::io::Read::chain(tidy.as_bytes(), data)),
    );
    // The parser's own messages quote the file's bytes.
    let header = parser.read_header(&mut reader).map_err(|_| {
        invalid(format!(
            "its header cannot be read at line {}",
            reader.line()
        ))
    })?;
    if header
        .elements
        .values()
        .any(|element| element.count > file.bytes.len())
    {
        return Err(invalid("the file is cut off"));
    }
    let mut all = parser
        .read_payload(&mut reader, &header)
        .map_err(|_| invalid("the file is cut off, or its data does not fit its header"))?;
    let [vertices, faces, edges] =
        ["vertex", "face", "edge"].map(|name| all.shift_remove(name).unwrap_or_default());
    let Some(declared) = header
        .elements
        .get("vertex")
        .filter(|declared| has(declared, 0) && !vertices.is_empty())
    else {
        return Ok(Vec::new());
    };
    if faces
        .iter()
        .chain(&edges)
        .flat_map(|item| &item.corners)
        .any(|index| *index as usize >= vertices.len())
    {
        return Err(invalid(
            "a face or an edge names a vertex that does not exist",
        ));
    }

    if declared.properties.contains_key("f_dc_0") {
        let warning =
            Place::Nowhere.warning("the model holds Gaussian splats, which are not supported");
        loader
            .warnings
            .add(warning.hint("their centres are drawn as plain points"));
    }
    let mut cloud = Surface::new(Primitive::Points, None);
    for (name, first, components) in COLUMNS
        .into_iter()
        .filter(|(_, first, _)| has(declared, *first))
    {
        cloud.add(
            name,
            components,
            vertices
                .iter()
                .flat_map(|vertex| &vertex.numbers[first..first + components])
                .copied()
                .collect(),
        );
    }
    if let Some(path) = lines
        .iter()
        .find_map(|line| line.strip_prefix("comment TextureFile "))
    {
        let written = location.beside(path.trim());
        match loader.image_file(&loader.files.in_any_case(&written).unwrap_or(written), None) {
            Ok(image) => cloud
                .material
                .maps
                .push(MeshMap::new("diffuse_map", Arc::new(image))),
            Err(report) => loader.warnings.add(
                Place::Nowhere
                    .warning(report.reason())
                    .hint("the model is drawn without this texture"),
            ),
        }
    }

    let mut surfaces = Vec::new();
    if !faces.is_empty() {
        let has_colors = header
            .elements
            .get("face")
            .is_some_and(|declared| has(declared, 8));
        surfaces.push(with_faces(cloud.clone(), &faces, has_colors));
    }
    if !edges.is_empty() {
        let indices = edges
            .iter()
            .filter(|edge| edge.corners.len() == 2)
            .flat_map(|edge| &edge.corners)
            .copied()
            .collect();
        surfaces.push(Surface {
            primitive: Primitive::Lines,
            indices: Some(indices),
            ..cloud.clone()
        });
    }
    if surfaces.is_empty() {
        surfaces.push(cloud);
    }
    for surface in &mut surfaces {
        surface.complete();
        if surface.has("color") || !surface.material.maps.is_empty() {
            surface.material.set_color("Kd", [1.0; 3]);
        }
        if !surface.has("normal") {
            surface.material.set_number("unlit", 1);
        }
    }
    Ok(surfaces)
}

fn with_faces(mut surface: Surface, faces: &[Item], has_colors: bool) -> Surface {
    let has_uvs = faces
        .iter()
        .all(|face| face.uvs.len() == 2 * face.corners.len());
    let mut own_corners = 0..;
    let mut rings: Vec<Vec<u32>> = faces.iter().map(|face| face.corners.clone()).collect();
    // What a face states for its corners needs vertices of its own.
    if has_uvs || has_colors {
        surface.indices = Some(rings.concat());
        surface.unindex();
        rings = faces
            .iter()
            .map(|face| own_corners.by_ref().take(face.corners.len()).collect())
            .collect();
    }
    if has_uvs && !surface.has("uv") {
        surface.add(
            "uv",
            2,
            faces.iter().flat_map(|face| &face.uvs).copied().collect(),
        );
    }
    if has_colors && !surface.has("color") {
        surface.add(
            "color",
            4,
            faces
                .iter()
                .flat_map(|face| face.numbers[8..].repeat(face.corners.len()))
                .collect(),
        );
    }
    let mut triangles = Vec::new();
    for ring in rings.iter().filter(|ring| ring.len() >= 3) {
        clip_ears(ring, &surface.columns[0].values, &mut triangles);
    }
    Surface {
        primitive: Primitive::Triangles,
        indices: Some(triangles),
        ..surface
    }
}
