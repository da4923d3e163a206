//! Meshes that are written out in a scene or built by a script.

use super::geometry::{Column, Surface};
use crate::diagnostic::Result;
use crate::scene::read::FromNode;
use crate::scene::{Mesh, Name, Node, Numbers, Primitive};

pub fn read(mesh: &Mesh, primitive: Option<Primitive>) -> Result<Surface> {
    let mut surface = Surface::new(primitive.unwrap_or(Primitive::Triangles), None);
    surface.columns = columns(&mesh.attributes.0, "vertices")?;
    if let Some(node) = &mesh.indices {
        let vertices = surface.vertices();
        let index = |number: f64| {
            if number.fract() == 0.0 && (0.0..vertices as f64).contains(&number) {
                return Ok(number as u32);
            }
            let report = node.place.error(format!(
                "`indices` holds {number}, but there are {vertices} vertices"
            ));
            Err(report.hint("indices count from 0, in Lua too"))
        };
        let Numbers(numbers) = Numbers::from_node(node)?;
        let restart = mesh
            .restart_index
            .as_ref()
            .map(|index| f64::from(index.value));
        let mut indices = Vec::new();
        for run in numbers.split(|number| Some(*number) == restart) {
            let run: Vec<u32> = run.iter().copied().map(index).collect::<Result<_>>()?;
            match restart {
                Some(_) => surface.primitive.assemble(&run, &mut indices),
                None => indices = run,
            }
        }
        if restart.is_some() {
            surface.primitive = surface.primitive.separate();
        }
        surface.indices = Some(indices);
    } else if let Some(restart) = &mesh.restart_index {
        let report = restart.place.error("`restart_index` goes with `indices`");
        return Err(report.hint("list the vertices of each strip, with that number between strips"));
    }
    Ok(surface)
}

pub fn instance_attributes(mesh: &Mesh) -> Result<Vec<Column>> {
    columns(&mesh.instance_attributes.0, "instances")
}

fn columns(attributes: &[(Name, Node)], items: &str) -> Result<Vec<Column>> {
    let mut columns: Vec<Column> = Vec::new();
    for (name, node) in attributes {
        let new = column(name, node)?;
        let length = |column: &Column| column.values.len() / column.components;
        if let Some(first) = columns
            .first()
            .filter(|first| length(first) != length(&new))
        {
            let message = format!(
                "`{}` has {} {items}, but `{}` has {}",
                new.name,
                length(&new),
                first.name,
                length(first)
            );
            return Err(name
                .place
                .error(message)
                .hint("write a list for each, as in `[[0, 0, 1], [1, 0, 1]]`"));
        }
        columns.push(new);
    }
    Ok(columns)
}

fn column(name: &Name, node: &Node) -> Result<Column> {
    let items = node.items().filter(|items| !items.is_empty());
    let items = items.ok_or_else(|| node.expected("a list with an item for each vertex"))?;
    let mut numbers = Vec::new();
    let mut components = 0;
    for item in items {
        let Numbers(of_item) = Numbers::from_node(item)?;
        if numbers.is_empty() {
            components = of_item.len();
        }
        if of_item.len() != components || ![1, 2, 3, 4, 9, 16].contains(&components) {
            let report = item.place.error(format!(
                "an item of `{}` has {} numbers",
                name.value,
                of_item.len()
            ));
            return Err(
                report.hint("all items have the same count: 1 to 4, or 9 or 16 for a matrix")
            );
        }
        numbers.extend(of_item);
    }
    if components == 1 && ["position", "normal", "uv"].contains(&name.as_str()) {
        let report = name
            .place
            .error(format!("`{}` is a flat list of numbers", name.value));
        return Err(
            report.hint("write a list for each vertex, as in `[[0, 0, 0], [1, 0, 0], [0, 1, 0]]`")
        );
    }
    let is_whole = numbers.iter().all(|number| number.fract() == 0.0);
    Ok(Column {
        name: name.value.clone(),
        components,
        values: numbers.iter().map(|number| *number as f32).collect(),
        integers: is_whole.then(|| numbers.iter().map(|number| *number as i64 as u32).collect()),
        is_upward_uv: false,
    })
}
