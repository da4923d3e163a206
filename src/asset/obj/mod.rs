//! Wavefront OBJ.

mod parser;
mod plain;
mod statements;

use super::Loader;
use super::geometry::Surface;
use super::mtl::{Material, Materials};
use crate::diagnostic::{Place, Report, Result, suggest};
use crate::files::{Location, as_plain_text};
use crate::scene::Primitive;
use parser::{Mesh, parse};
use statements::{split_keyword, statements};

/// A larger file is read where it lies, and becomes one of the scene's sources, which is a copy of
/// it, only if a message has to quote it.
const LARGEST_SOURCE: usize = 16 << 20;

pub fn read(loader: &mut Loader, location: &Location) -> Result<Vec<Surface>> {
    let files = loader.files;
    let content = files.bytes(location)?;
    let large = Some(content.bytes.as_slice()).filter(|bytes| bytes.len() > LARGEST_SOURCE);
    let source;
    let text = match large.and_then(as_plain_text) {
        Some(text) => text,
        None => {
            source = files.text(location)?;
            source.text.as_str()
        }
    };
    let place = |line: u32| {
        files
            .text(location)
            .map_or(Place::Nowhere, |source| Place::Line(source, line))
    };

    let mut materials = Materials::new(loader);
    for names in libraries(text) {
        materials.add_libraries(location, &names);
    }
    let mut warnings: Vec<(u32, Report)> = Vec::new();
    let parsed = parse(text, |line, name| {
        let index = materials.index_of(name);
        // Exporters write these where a face has no material.
        let is_none = ["", "(null)", "none", "default"].contains(&name.to_lowercase().as_str());
        let has_room = warnings.len() < Report::LONGEST;
        if index.is_none() && !is_none && !materials.is_incomplete && has_room {
            let hint = suggest(name, materials.all.iter().map(|material| &material.name));
            let warning = place(line).warning(format!("there is no material `{name}`"));
            warnings.push((line, warning.hint(hint)));
        }
        index
    })
    .map_err(|(line, reason)| {
        place(line).error(format!("invalid OBJ: {reason}")).hint(
            "is the file cut off? Numbers have a decimal point, and faces name vertices that exist",
        )
    })?;
    for line in parsed.short_faces.into_iter().take(Report::LONGEST) {
        let warning =
            place(line).warning("this face has fewer than three vertices, and is left out");
        warnings.push((line, warning.hint("is the file cut off?")));
    }
    warnings.sort_by_key(|(line, _)| *line);
    for (_, warning) in warnings {
        materials.loader.warnings.add(warning);
    }

    let mut surfaces = Vec::new();
    for mesh in parsed.meshes {
        let material = mesh.material.and_then(|id| materials.all.get(id)).cloned();
        surfaces.extend(surfaces_of(mesh, material.unwrap_or_default()));
    }
    Ok(surfaces)
}

/// What follows each `mtllib`.
fn libraries(text: &str) -> Vec<String> {
    // A search is much quicker than reading statements, and the last is usually near the top.
    let most = text.matches("mtllib").count();
    let names = statements(text).filter_map(|(_, statement)| match split_keyword(&statement) {
        ("mtllib", names) if !names.is_empty() => Some(names.to_owned()),
        _ => None,
    });
    names.take(most).collect()
}

fn surfaces_of(mesh: Mesh, material: Material) -> Vec<Surface> {
    let mut values = mesh.values;
    if let Some([scale, offset]) = material.uv_transform {
        for (coordinate, axis) in values.uvs.iter_mut().zip([0, 1].into_iter().cycle()) {
            *coordinate = *coordinate * scale[axis] + offset[axis];
        }
    }
    let vertices = values.positions.len() / 3;
    let mut all = Surface::new(Primitive::Triangles, None);
    all.material = material.appearance;
    for (name, components, numbers) in [
        ("position", 3, values.positions),
        ("normal", 3, values.normals),
        ("uv", 2, values.uvs),
        ("color", 3, values.colors),
    ] {
        if numbers.len() == vertices * components {
            all.add(name, components, numbers);
        }
    }
    let mut lists = vec![
        (Primitive::Triangles, mesh.triangles),
        (Primitive::Lines, mesh.lines),
        (Primitive::Points, mesh.points),
    ];
    lists.retain(|(_, indices)| !indices.is_empty());
    // The last is the original, and no copy.
    let mut surfaces = vec![all; lists.len()];
    for (surface, (primitive, indices)) in surfaces.iter_mut().zip(lists) {
        (surface.primitive, surface.indices) = (primitive, Some(indices));
        surface.complete();
    }
    surfaces
}

/// One statement on each line.
pub(super) fn tidy(text: &str) -> String {
    let mut tidy = String::with_capacity(text.len());
    for (_, statement) in statements(text) {
        tidy.push_str(&statement);
        tidy.push('\n');
    }
    tidy
}
