//! Wavefront OBJ, with its MTL.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;

use super::geometry::{MeshMaterial, Surface};
use super::{Image, Loader};
use crate::diagnostic::{Place, Report, Result, Source};
use crate::files::Location;
use crate::scene::{Data, Primitive};

pub fn read(loader: &mut Loader, location: &Location) -> Result<Vec<Surface>> {
    let source = loader.files.text(location)?;
    let library = RefCell::new(location.clone());
    let warnings = RefCell::new(Report::default());
    let parse = |text: &str| {
        let options = tobj::LoadOptions {
            single_index: true,
            ..Default::default()
        };
        tobj::load_obj_buf(&mut text.as_bytes(), &options, |path| {
            let file = location.beside(&path.to_string_lossy());
            let materials = loader.files.text(&file).and_then(|text| {
                let unreadable =
                    |error| Report::error(format!("`{}` cannot be read: {error}", text.name));
                let all = tobj::load_mtl_buf(&mut with_whole_colors(&tidy(&text.text)).as_bytes())
                    .map_err(unreadable)?;
                let empty = || Report::error(format!("`{}` has no `newmtl`", text.name));
                if all.0.is_empty() {
                    Err(empty())
                } else {
                    Ok(all)
                }
            });
            *library.borrow_mut() = file;
            Ok(materials.unwrap_or_else(|report| {
                warnings.borrow_mut().add(without(report, "its materials"));
                Default::default()
            }))
        })
    };
    let text = tidy(&source.text);
    let elements = as_faces(&text);
    let (models, materials) = parse(&elements).map_err(|error| {
        let report = first_bad_line(&source, &text, |part| parse(&as_faces(part)).is_err())
            .error(format!("invalid OBJ: {error}"));
        report.hint(
            "is the file cut off? Numbers have a decimal point, and faces name vertices that exist",
        )
    })?;
    loader.warnings.add(warnings.take());

    let mut images = HashMap::new();
    let library = library.into_inner();
    let materials: Vec<MeshMaterial> = materials
        .unwrap_or_default()
        .iter()
        .map(|material| read_material(loader, &library, material, &mut images))
        .collect();
    let mut surfaces = Vec::new();
    for mesh in models
        .into_iter()
        .map(|model| model.mesh)
        .filter(|mesh| !mesh.indices.is_empty())
    {
        let vertices = mesh.positions.len() / 3;
        let mut all = Surface::new(Primitive::Triangles, None);
        all.material = mesh
            .material_id
            .and_then(|id| materials.get(id))
            .cloned()
            .unwrap_or_default();
        let lists = split_faces(&mesh);
        for (name, components, values) in [
            ("position", 3, mesh.positions),
            ("normal", 3, mesh.normals),
            ("uv", 2, mesh.texcoords),
            ("color", 3, mesh.vertex_color),
        ] {
            // A file may give normals or coordinates for some of its faces only.
            if values.len() == vertices * components {
                all.add(name, components, values);
            }
        }
        for (primitive, indices) in lists.into_iter().filter(|(_, indices)| !indices.is_empty()) {
            let mut surface = Surface {
                primitive,
                indices: Some(indices),
                ..all.clone()
            };
            surface.complete();
            surfaces.push(surface);
        }
    }
    Ok(surfaces)
}

/// Without comments after data and continued lines, which the parser does not take. Every line
/// keeps its number.
fn tidy(text: &str) -> String {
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

/// One number is a grey. The parser panics on anything but three.
fn with_whole_colors(text: &str) -> String {
    let whole = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [key @ ("Ka" | "Kd" | "Ks" | "Ke"), grey] => format!("{key} {grey} {grey} {grey}\n"),
        ["Ka" | "Kd" | "Ks" | "Ke"] | ["Ka" | "Kd" | "Ks" | "Ke", _, _] => "\n".into(),
        _ => format!("{line}\n"),
    };
    text.lines().map(whole).collect()
}

/// The parser reads a polyline as a polygon, and no points. A file of vertices alone is a cloud.
fn as_faces(text: &str) -> String {
    let (mut faces, mut vertices, mut has_elements) = (String::with_capacity(text.len()), 0, false);
    for line in text.lines() {
        let (keyword, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
        vertices += usize::from(keyword == "v");
        has_elements |= ["f", "l", "p"].contains(&keyword);
        match keyword {
            "l" | "p" => {
                let corners: Vec<&str> = rest.split_whitespace().collect();
                faces.extend(
                    corners
                        .windows(if keyword == "l" { 2 } else { 1 })
                        .map(|run| format!("f {}\n", run.join(" "))),
                );
            }
            "vt" if rest.split_whitespace().count() == 1 => faces.extend([line, " 0\n"]),
            "usemtl" | "mtllib" if rest.is_empty() => {}
            _ => faces.extend([line, "\n"]),
        }
    }
    faces.extend(
        (1..=vertices)
            .filter(|_| !has_elements)
            .map(|index| format!("f {index}\n")),
    );
    faces
}

/// The parser tells no line, so this finds the shortest beginning of the file that fails.
fn first_bad_line(source: &Arc<Source>, text: &str, fails: impl Fn(&str) -> bool) -> Place {
    let ends: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
    Place::Line(
        source.clone(),
        ends.partition_point(|end| !fails(&text[..*end])) as u32 + 1,
    )
}

fn without(report: Report, what: &str) -> Report {
    let reason = report.0.first().map_or("", |first| &first.message);
    Place::Nowhere
        .warning(reason)
        .hint(format!("the model is drawn without {what}"))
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

/// Triangulates a polygon. A fan would cover the notches of a concave one.
fn clip_ears(face: &[u32], positions: &[f32], triangles: &mut Vec<u32>) {
    /// Beyond this the search for ears costs more than it is worth.
    const LARGEST: usize = 512;
    let at = |index: u32| glam::Vec3::from_slice(&positions[index as usize * 3..]);
    let normal: glam::Vec3 = face
        .windows(2)
        .map(|edge| (at(edge[0]) - at(face[0])).cross(at(edge[1]) - at(face[0])))
        .sum();
    let turn = |a, b, c| (at(b) - at(a)).cross(at(c) - at(a)).dot(normal);
    let mut ring = face.to_vec();
    while (4..=LARGEST).contains(&ring.len()) {
        let corner = |n: usize| [ring[n - 1], ring[n], ring[(n + 1) % ring.len()]];
        let is_ear = |n: &usize| {
            let [a, b, c] = corner(*n);
            let inside = |p: &u32| {
                ![a, b, c].contains(p)
                    && [(a, b), (b, c), (c, a)]
                        .iter()
                        .all(|(s, t)| turn(*s, *t, *p) >= 0.0)
            };
            turn(a, b, c) > 0.0 && !ring.iter().any(inside)
        };
        let Some(ear) = (1..ring.len()).find(is_ear) else {
            break;
        };
        triangles.extend(corner(ear));
        ring.remove(ear);
    }
    triangles.extend(
        ring.windows(2)
            .skip(1)
            .flat_map(|edge| [ring[0], edge[0], edge[1]]),
    );
}

fn read_material(
    loader: &mut Loader,
    library: &Location,
    material: &tobj::Material,
    images: &mut HashMap<Location, Arc<Image>>,
) -> MeshMaterial {
    let mut read = MeshMaterial::default();
    let colors = [
        ("Ka", material.ambient),
        ("Kd", material.diffuse),
        ("Ks", material.specular),
        ("Ke", material.emissive),
    ];
    for (name, [r, g, b]) in colors
        .into_iter()
        .filter_map(|(name, color)| Some((name, color?)))
    {
        read.values
            .push((name, Data::AnyVector([r, g, b, 1.0].map(f64::from), 3)));
    }
    for (name, number) in [
        ("shininess", material.shininess),
        ("opacity", material.dissolve),
    ] {
        read.values
            .extend(number.map(|number| (name, Data::Number(number.into()))));
    }
    let maps = [
        ("diffuse_map", &material.diffuse_texture),
        ("specular_map", &material.specular_texture),
        ("normal_map", &material.normal_texture),
    ];
    for (name, statement) in maps
        .into_iter()
        .filter_map(|(name, map)| Some((name, map.as_ref()?)))
    {
        // Exporters write paths of their own machine, on which case may not matter.
        let written = library.beside(map_file(statement));
        let location = [written.clone(), library.beside(written.file_name())]
            .iter()
            .find_map(|at| loader.files.in_any_case(at))
            .unwrap_or(written);
        let known = images.get(&location).cloned().map(Ok);
        match known.unwrap_or_else(|| loader.image_file(&location, None).map(Arc::new)) {
            Ok(image) => read
                .maps
                .push((name, images.entry(location).or_insert(image).clone())),
            Err(report) => loader.warnings.add(without(report, "this texture")),
        }
    }
    read
}

/// The file's name after options such as `-bm 0.5`. It may hold spaces.
fn map_file(statement: &str) -> &str {
    let mut rest = statement.trim();
    let mut in_option = false;
    while let Some((word, after)) = rest.split_once(char::is_whitespace) {
        let is_value = in_option && (word.parse::<f32>().is_ok() || ["on", "off"].contains(&word));
        if !word.starts_with('-') && !is_value {
            break;
        }
        (in_option, rest) = (true, after.trim_start());
    }
    rest.trim_matches('"')
}
