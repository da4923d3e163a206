//! STL, as text or binary. Its facets are flat, and their winding gives their normals.

use super::geometry::Surface;
use crate::diagnostic::{Report, Result};
use crate::scene::Primitive;

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;

fn invalid(reason: &str) -> Report {
    Report::error(format!("invalid STL: {reason}")).hint("is the file whole? Export it again")
}

pub fn read(bytes: &[u8]) -> Result<Vec<Surface>> {
    let facets = bytes
        .get(80..HEADER_BYTES)
        .map(|count| u32::from_le_bytes(bytemuck::pod_read_unaligned(count)) as usize);
    // Many binary files begin with `solid` too. A text is never as long as its letters would count.
    let positions = match facets.and_then(|count| bytes[HEADER_BYTES..].get(..count * FACET_BYTES))
    {
        Some(facets) => {
            let corners = facets
                .chunks(FACET_BYTES)
                .flat_map(|facet| facet[12..48].as_chunks().0);
            corners.map(|word| f32::from_le_bytes(*word)).collect()
        }
        None => read_text(&crate::files::decode(bytes).to_lowercase())?,
    };
    if positions.is_empty() {
        return Ok(Vec::new());
    }
    let mut surface = Surface::new(Primitive::Triangles, None);
    surface.add("position", 3, positions);
    surface.add_flat_normals();
    Ok(vec![surface])
}

fn read_text(text: &str) -> Result<Vec<f32>> {
    if !text.trim_start().starts_with("solid") || !text.contains("endsolid") {
        return Err(invalid("the file is cut off, or is no STL"));
    }
    let mut positions = Vec::new();
    for (line, number) in text
        .lines()
        .zip(1..)
        .filter(|(line, _)| !line.trim_start().starts_with("solid"))
    {
        let mut words = line.split_whitespace();
        while words.any(|word| word == "vertex") {
            for _ in 0..3 {
                let coordinate = words.next().and_then(|word| word.parse::<f32>().ok());
                positions.push(coordinate.ok_or_else(|| {
                    invalid(&format!(
                        "the vertex in line {number} does not have three numbers"
                    ))
                })?);
            }
        }
    }
    if !positions.len().is_multiple_of(9) {
        return Err(invalid("a facet does not have three vertices"));
    }
    Ok(positions)
}
