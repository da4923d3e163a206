//! Geometry that is compressed with meshopt or Draco.

use bytemuck::{Pod, cast_slice, pod_collect_to_vec};
use draco_core::{DecodeLimits, DecoderBuffer, Mesh, MeshDecoder};
use optimesh::{indexcodec, vertexcodec, vertexfilter};

use super::invalid;
use super::schema::Meshopt;
use crate::diagnostic::{Report, Result};

pub fn unpack_meshopt(view: &Meshopt, packed: &[u8]) -> Result<Vec<u8>> {
    let damaged = || invalid("its meshopt data is damaged");
    let (count, stride) = (view.count, view.byte_stride);
    if view.mode == "ATTRIBUTES" {
        if !(4..=256).contains(&stride) || !stride.is_multiple_of(4) {
            return Err(damaged());
        }
        let mut bytes = vec![0; count * stride];
        vertexcodec::decode_vertex_buffer(&mut bytes, count, stride, packed)
            .map_err(|_| damaged())?;
        return Ok(match (view.filter.as_str(), stride) {
            ("" | "NONE", _) => bytes,
            ("OCTAHEDRAL", 4) => filtered(&bytes, vertexfilter::decode_filter_oct8),
            ("OCTAHEDRAL", 8) => filtered(&bytes, vertexfilter::decode_filter_oct16),
            ("QUATERNION", 8) => filtered(&bytes, vertexfilter::decode_filter_quat),
            ("EXPONENTIAL", _) => filtered(&bytes, vertexfilter::decode_filter_exp),
            ("COLOR", 4) => filtered(&bytes, vertexfilter::decode_filter_color8),
            ("COLOR", 8) => filtered(&bytes, vertexfilter::decode_filter_color16),
            _ => return Err(damaged()),
        });
    }
    let decode = match (view.mode.as_str(), stride) {
        ("TRIANGLES", 2 | 4) if count.is_multiple_of(3) => indexcodec::decode_index_buffer::<u32>,
        ("INDICES", 2 | 4) => indexcodec::decode_index_sequence::<u32>,
        _ => return Err(damaged()),
    };
    let mut indices = vec![0; count];
    decode(&mut indices, packed).map_err(|_| damaged())?;
    Ok(indices
        .iter()
        .flat_map(|index| index.to_le_bytes().into_iter().take(stride))
        .collect())
}

fn filtered<T: Pod>(bytes: &[u8], filter: fn(&mut [T])) -> Vec<u8> {
    let mut numbers = pod_collect_to_vec(bytes);
    filter(&mut numbers);
    cast_slice(&numbers).to_vec()
}

pub fn unpack_draco(packed: &[u8], most_bytes: u64) -> Result<Mesh> {
    let mut limits = DecodeLimits::default();
    (
        limits.max_points,
        limits.max_faces,
        limits.max_decoded_bytes,
    ) = (most_bytes / 12, most_bytes / 12, most_bytes);
    let mut mesh = Mesh::new();
    let decoded = MeshDecoder::new().decode(
        &mut DecoderBuffer::new(packed).with_limits(limits),
        &mut mesh,
    );
    decoded.map_err(|error| {
        Report::error(format!("its Draco data cannot be read: {error}")).hint("is the file whole?")
    })?;
    Ok(mesh)
}
