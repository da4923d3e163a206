//! Primitive assembly: which vertices a draw takes, and how they are joined.

use std::sync::Arc;

use wgpu::PrimitiveTopology as Topology;

use super::library::Library;
use super::vertices::{VertexData, VertexStream};
use crate::asset::Part;
use crate::diagnostic::{Report, Result};
use crate::hash::Blob;
use crate::plan::Filled;
use crate::scene::Primitive;
use crate::shader::{Language, Program};

pub struct Assembly {
    pub topology: Topology,
    /// As [`crate::plan::DrawSetup::indices`].
    pub indices: Option<[Arc<Blob>; 2]>,
    /// Of the indices, if there are any.
    pub count: u32,
    pub instances: u32,
    pub streams: Vec<VertexStream>,
}

impl Assembly {
    /// `vertices` and `instances` are the draw's own counts, if it has them.
    pub fn new(
        part: &Part,
        program: &Program,
        streams: Vec<VertexStream>,
        vertices: Option<u32>,
        instances: Option<u32>,
        is_points: bool,
    ) -> Result<Self> {
        let (is_glsl, has_mesh) = (
            program.language == Language::Glsl,
            !part.attributes.is_empty(),
        );
        // WGSL that makes its own vertices can give each the `flat` value that it needs.
        let needs_provoking_vertex = program.has_flat && !is_points && (is_glsl || has_mesh);
        let (topology, indices) = if is_points && part.primitive != Primitive::Points {
            (Topology::PointList, None)
        } else if program.emulation.is_some() && !has_mesh {
            // The engine makes fans and loops by itself.
            (Topology::PointList, None)
        } else if needs_provoking_vertex {
            let rotated = part.for_flat_values(is_glsl);
            (rotated.topology, Some(rotated.indices.clone()))
        } else {
            (
                part.primitive.topology().unwrap_or(Topology::PointList),
                part.indices.clone().map(|blob| [blob.clone(), blob]),
            )
        };
        let [vertex_items, instance_items] =
            [false, true].map(|per_instance| fewest_items(&streams, per_instance));
        let filled = |per_instance: bool| {
            let of_rate = streams
                .iter()
                .filter(|stream| stream.layout.per_instance == per_instance);
            let items = of_rate.filter_map(|stream| {
                if let Filled::Items(count) = stream.filled {
                    Some(count)
                } else {
                    stream.length
                }
            });
            items.min()
        };
        let instances = instances.or(filled(true)).unwrap_or(1);
        let whole = match &indices {
            Some([blob, _]) => blob.bytes.len() as u32 / 4,
            None if vertices.is_none() && !has_mesh => filled(false).unwrap_or(part.vertices),
            None => part.vertices,
        };
        let count = vertices
            .filter(|_| has_mesh)
            .map_or(whole, |asked| asked.min(whole));
        let needed = if indices.is_some() {
            part.vertices
        } else {
            count
        };
        if instance_items.is_some_and(|items| items < instances)
            || vertex_items.is_some_and(|items| items < needed)
        {
            let report = Report::error(
                "the draw has more `vertices` or `instances` than its attributes have items",
            );
            return Err(report.hint("leave the count out to draw them all"));
        }
        Ok(Self {
            topology,
            indices,
            count,
            instances,
            streams,
        })
    }

    /// Makes each point an instance of one quad.
    pub fn points_to_instances(&mut self) {
        for stream in &mut self.streams {
            stream.layout.per_instance = true;
        }
        self.topology = Topology::TriangleStrip;
    }

    /// Makes each point a quad with four vertices of its own.
    pub fn points_to_quads(&mut self, library: &Library) -> Result<()> {
        for VertexStream { data, layout, .. } in &mut self.streams {
            if let VertexData::Blob(blob) = data
                && !layout.per_instance
                && layout.stride > 0
            {
                let key = ("corners", blob.digest, layout.stride);
                *blob = library.blob(&key, || {
                    Ok(four_times_each(&blob.bytes, layout.stride as usize))
                })?;
            }
        }
        // Few sizes of index list serve every count.
        let quads = self.count.next_power_of_two();
        let indices = library.blob(&("quads", quads), || Ok(quad_indices(quads)))?;
        self.topology = Topology::TriangleList;
        self.indices = Some([indices.clone(), indices]);
        self.count *= 6;
        Ok(())
    }
}

/// None if no stream of that rate has an end.
pub fn fewest_items(streams: &[VertexStream], per_instance: bool) -> Option<u32> {
    streams
        .iter()
        .filter(|stream| stream.layout.per_instance == per_instance)
        .filter_map(|stream| stream.length)
        .min()
}

fn four_times_each(items: &[u8], stride: usize) -> Vec<u8> {
    let mut repeated = Vec::with_capacity(items.len() * 4);
    for item in items.chunks(stride) {
        for _ in 0..4 {
            repeated.extend_from_slice(item);
        }
    }
    repeated
}

fn quad_indices(quads: u32) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(quads as usize * 24);
    for quad in 0..quads {
        for corner in [0, 1, 2, 2, 1, 3] {
            bytes.extend((quad * 4 + corner).to_ne_bytes());
        }
    }
    bytes
}
