//! Wavefront OBJ.

use std::sync::Arc;

use super::Loader;
use super::geometry::Surface;
use super::mtl::{Material, Materials};
use super::polygons::clip_ears;
use crate::diagnostic::{Place, Report, Result, Source};
use crate::files::Location;
use crate::scene::Primitive;

pub fn read(loader: &mut Loader, location: &Location) -> Result<Vec<Surface>> {
    let source = loader.files.text(location)?;
    let text = tidy(&source.text);
    let mut materials = Materials::new(loader);
    for (_, names) in text
        .lines()
        .map(statement)
        .filter(|(keyword, names)| *keyword == "mtllib" && !names.is_empty())
    {
        materials.add_libraries(location, names);
    }
    let mut warnings = Report::default();
    let meshes = parse(
        &for_parser(&source, &text, &materials, &mut warnings),
        materials.all.len(),
    )
    .map_err(|error| {
        let fails = |part: &str| {
            parse(
                &for_parser(&source, part, &materials, &mut Report::default()),
                0,
            )
            .is_err()
        };
        let report = first_bad_line(&source, &text, fails).error(format!("invalid OBJ: {error}"));
        report.hint(
            "is the file cut off? Numbers have a decimal point, and faces name vertices that exist",
        )
    })?;
    materials.loader.warnings.add(warnings);

    let mut surfaces = Vec::new();
    for mesh in meshes.into_iter().filter(|mesh| !mesh.indices.is_empty()) {
        let material = mesh
            .material_id
            .and_then(|id| materials.all.get(id))
            .cloned();
        surfaces.extend(surfaces_of(mesh, material.unwrap_or_default()));
    }
    Ok(surfaces)
}

/// The text names its materials by their index.
fn parse(text: &str, materials: usize) -> Result<Vec<tobj::Mesh>, tobj::LoadError> {
    let options = tobj::LoadOptions {
        single_index: true,
        ..Default::default()
    };
    let by_index = |_: &std::path::Path| {
        Ok((
            vec![tobj::Material::default(); materials],
            (0..materials)
                .map(|index| (index.to_string(), index))
                .collect(),
        ))
    };
    let (models, _) = tobj::load_obj_buf(&mut text.as_bytes(), &options, by_index)?;
    Ok(models.into_iter().map(|model| model.mesh).collect())
}

fn surfaces_of(mut mesh: tobj::Mesh, material: Material) -> Vec<Surface> {
    if let Some([scale, offset]) = material.uv_transform {
        for (coordinate, axis) in mesh.texcoords.iter_mut().zip([0, 1].into_iter().cycle()) {
            *coordinate = *coordinate * scale[axis] + offset[axis];
        }
    }
    let (vertices, lists) = (mesh.positions.len() / 3, split_faces(&mesh));
    let mut all = Surface::new(Primitive::Triangles, None);
    all.material = material.appearance;
    for (name, components, values) in [
        ("position", 3, mesh.positions),
        ("normal", 3, mesh.normals),
        ("uv", 2, mesh.texcoords),
        ("color", 3, mesh.vertex_color),
    ] {
        if values.len() == vertices * components {
            all.add(name, components, values);
        }
    }
    let mut surfaces = Vec::new();
    for (primitive, indices) in lists.into_iter().filter(|(_, indices)| !indices.is_empty()) {
        let mut surface = Surface {
            primitive,
            indices: Some(indices),
            ..all.clone()
        };
        surface.complete();
        surfaces.push(surface);
    }
    surfaces
}

/// Without comments after data and continued lines, which the parser does not take. Every line
/// keeps its number.
pub(super) fn tidy(text: &str) -> String {
    let mut tidy = String::with_capacity(text.len());
    let mut joined = 0;
    for line in text.lines() {
        let line = line
            .split_once(" #")
            .or(line.split_once("\t#"))
            .map_or(line, |(data, _)| data)
            .trim();
        match line.strip_suffix('\\').filter(|_| !line.starts_with('#')) {
            Some(start) => {
                tidy.extend([start, " "]);
                joined += 1;
            }
            None => {
                tidy.extend([
                    if line.starts_with('#') { "" } else { line },
                    &"\n".repeat(joined + 1),
                ]);
                joined = 0;
            }
        }
    }
    tidy
}

/// A line's keyword, and the rest of it.
fn statement(line: &str) -> (&str, &str) {
    let (keyword, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
    (keyword, rest.trim_start())
}

/// The parser reads a polyline as a polygon, and no points. It needs all the faces of a group to
/// have the same attributes. A file of vertices alone is a cloud.
fn for_parser(
    source: &Arc<Source>,
    text: &str,
    materials: &Materials,
    warnings: &mut Report,
) -> String {
    let mut out = String::from("mtllib all\n");
    let (mut vertices, mut attributes) = (0, None);
    for (line, number) in text.lines().zip(1..) {
        let (keyword, rest) = statement(line);
        let place = || Place::Line(source.clone(), number);
        vertices += usize::from(keyword == "v");
        if ["f", "l", "p"].contains(&keyword) {
            let mut indices = rest
                .split_whitespace()
                .next()
                .unwrap_or("")
                .split('/')
                .skip(1);
            let own = [indices.next(), indices.next()]
                .map(|index| index.is_some_and(|index| !index.is_empty()));
            if attributes.replace(own).is_some_and(|before| before != own) {
                out += "g next\n";
            }
        }
        match keyword {
            "f" if rest.split_whitespace().nth(2).is_none() => {
                warnings.add(
                    place()
                        .warning("this face has fewer than three vertices, and is left out")
                        .hint("is the file cut off?"),
                );
            }
            "l" | "p" => {
                let corners: Vec<&str> = rest.split_whitespace().collect();
                out.extend(
                    corners
                        .windows(if keyword == "l" { 2 } else { 1 })
                        .map(|run| format!("f {}\n", run.join(" "))),
                );
            }
            "vt" if rest.split_whitespace().count() == 1 => out.extend([line, " 0\n"]),
            "usemtl" => {
                let index = materials.index_of(rest);
                // Exporters write these where a face has no material.
                let is_none =
                    ["", "(null)", "none", "default"].contains(&rest.to_lowercase().as_str());
                if index.is_none() && !is_none && !materials.is_incomplete {
                    let hint = crate::diagnostic::suggest(
                        rest,
                        materials.all.iter().map(|material| &material.name),
                    );
                    warnings.add(
                        place()
                            .warning(format!("there is no material `{rest}`"))
                            .hint(hint),
                    );
                }
                out += &format!("usemtl {}\n", index.unwrap_or(usize::MAX));
            }
            "mtllib" => {}
            _ => out.extend([line, "\n"]),
        }
    }
    out.extend(
        (1..=vertices)
            .filter(|_| attributes.is_none())
            .map(|index| format!("f {index}\n")),
    );
    out
}

/// The parser tells no line, so this finds the shortest beginning of the file that fails.
fn first_bad_line(source: &Arc<Source>, text: &str, fails: impl Fn(&str) -> bool) -> Place {
    let ends: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
    Place::Line(
        source.clone(),
        ends.partition_point(|end| !fails(&text[..*end])) as u32 + 1,
    )
}

fn split_faces(mesh: &tobj::Mesh) -> [(Primitive, Vec<u32>); 3] {
    let (mut triangles, mut lines, mut points) = (Vec::new(), Vec::new(), Vec::new());
    let mut rest = mesh.indices.as_slice();
    for arity in &mesh.face_arities {
        let Some((face, after)) = rest.split_at_checked(*arity as usize) else {
            break;
        };
        match face.len() {
            1 => points.extend(face),
            2 => lines.extend(face),
            _ => clip_ears(face, &mesh.positions, &mut triangles),
        }
        rest = after;
    }
    // A mesh of triangles alone lists no arities.
    triangles.extend(rest);
    [
        (Primitive::Triangles, triangles),
        (Primitive::Lines, lines),
        (Primitive::Points, points),
    ]
}
