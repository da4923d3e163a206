//! Which vertices a draw takes, and how they are joined.

use std::sync::Arc;

use wgpu::PrimitiveTopology as Topology;

use super::library::Library;
use super::steps::VertexSource;
use super::vertices::Feed;
use crate::asset::Part;
use crate::diagnostic::{Report, Result};
use crate::hash::Blob;
use crate::shader::{Language, Program};

pub struct Assembly {
    pub topology: Topology,
    /// As [`super::Setup::indices`].
    pub indices: Option<[Arc<Blob>; 2]>,
    /// Of the indices, if there are any.
    pub count: u32,
    pub feeds: Vec<Feed>,
}

impl Assembly {
    /// `vertices` is the draw's own count, if it has one.
    pub fn new(
        part: &Part,
        program: &Program,
        feeds: Vec<Feed>,
        vertices: Option<u32>,
        instances: u32,
        is_points: bool,
    ) -> Result<Self> {
        let is_glsl = program.language == Language::Glsl;
        let (topology, indices) = if is_points {
            (Topology::PointList, None)
        // WGSL that makes its own vertices can give each the `flat` value that it needs.
        } else if program.has_flat && (is_glsl || !part.attributes.is_empty()) {
            let rotated = part.for_flat_values(is_glsl);
            (rotated.topology, Some(rotated.indices.clone()))
        } else {
            (part.topology, part.indices.clone().map(|blob| [blob.clone(), blob]))
        };
        let available = |per_instance| {
            feeds
                .iter()
                .filter(|feed| feed.layout.per_instance == per_instance)
                .filter_map(|feed| feed.length)
                .min()
        };
        let all = match &indices {
            Some([blob, _]) => blob.bytes.len() as u32 / 4,
            None if vertices.is_none() && part.attributes.is_empty() => {
                available(false).unwrap_or(part.vertices)
            }
            None => part.vertices,
        };
        let count =
            vertices.filter(|_| !part.attributes.is_empty()).map_or(all, |asked| asked.min(all));
        let needed = if indices.is_some() { part.vertices } else { count };
        if available(true).is_some_and(|own| own < instances)
            || available(false).is_some_and(|own| own < needed)
        {
            let report = Report::error(
                "the draw has more `vertices` or `instances` than its attributes have items",
            );
            return Err(report.hint("leave the count out to draw them all"));
        }
        Ok(Self { topology, indices, count, feeds })
    }

    /// Makes each point a quad: an instance of one strip, or four vertices of its own.
    pub fn into_quads(mut self, as_instances: bool, library: &Library) -> Result<Self> {
        if as_instances {
            if self.feeds.iter().any(|feed| feed.layout.per_instance) {
                let report = Report::error(
                    "points from a buffer, or millions of them, cannot have `instance_attributes`",
                );
                return Err(report.hint("read those values from a buffer, by the instance's index"));
            }
            self.feeds.iter_mut().for_each(|feed| feed.layout.per_instance = true);
            return Ok(Self { topology: Topology::TriangleStrip, ..self });
        }
        for Feed { source, layout, .. } in
            self.feeds.iter_mut().filter(|feed| !feed.layout.per_instance && feed.layout.stride > 0)
        {
            if let VertexSource::Blob(blob) = source {
                let fourfold = || {
                    Ok(blob
                        .bytes
                        .chunks(layout.stride as usize)
                        .flat_map(|item| [item; 4])
                        .flatten()
                        .copied()
                        .collect())
                };
                *blob = library.blob(&("corners", blob.digest, layout.stride), fourfold)?;
            }
        }
        // Few sizes of index list serve every count.
        let quads = self.count.next_power_of_two();
        let list = || {
            (0..quads)
                .flat_map(|quad| [0, 1, 2, 2, 1, 3].map(|corner| quad * 4 + corner))
                .flat_map(u32::to_ne_bytes)
        };
        let indices = library.blob(&("quads", quads), || Ok(list().collect()))?;
        Ok(Self {
            topology: Topology::TriangleList,
            indices: Some([indices.clone(), indices]),
            count: self.count * 6,
            feeds: self.feeds,
        })
    }
}
