//! Gives triangles their neighbours, for geometry shaders that find silhouettes.

use std::collections::HashMap;

/// Six indices for each triangle: each corner, then the far corner of the triangle across the edge
/// that starts there. `positions` has `components` numbers for each vertex.
pub fn with_neighbours(triangles: &[[u32; 3]], positions: &[f32], components: usize) -> Vec<u32> {
    // Vertices along a seam differ in their normals alone, and count as one.
    let mut first_at: HashMap<Vec<i64>, u32> = HashMap::new();
    let extent = positions
        .iter()
        .fold(f32::MIN_POSITIVE, |most, value| most.max(value.abs()));
    let mut welded = Vec::new();
    for (index, position) in (0..).zip(positions.chunks(components)) {
        let cell = position
            .iter()
            .map(|value| (value / extent * WELDING_STEPS).round() as i64);
        welded.push(*first_at.entry(cell.collect()).or_insert(index));
    }
    let place = |index: u32| welded[index as usize];
    // At the pole of a sphere, two corners of a triangle are one.
    let has_area = |[a, b, c]: &&[u32; 3]| {
        place(*a) != place(*b) && place(*b) != place(*c) && place(*c) != place(*a)
    };
    let edges = |&[a, b, c]: &[u32; 3]| [[a, b, c], [b, c, a], [c, a, b]];

    let mut far_corners = HashMap::new();
    for [from, to, far] in triangles.iter().filter(has_area).flat_map(edges) {
        far_corners.entry([place(from), place(to)]).or_insert(far);
    }
    let mut indices = Vec::with_capacity(triangles.len() * 6);
    for [from, to, far] in triangles.iter().filter(has_area).flat_map(edges) {
        let across = far_corners.get(&[place(to), place(from)]);
        indices.extend([from, *across.unwrap_or(&far)]);
    }
    indices
}

/// Positions are compared in so many steps of the model's extent, since the two ends of a circle
/// differ by rounding.
const WELDING_STEPS: f32 = 262_144.0;

#[cfg(test)]
mod tests {
    #[test]
    fn a_seam_is_no_border() {
        let square = [[0., 0.], [1., 0.], [1., 1.], [1e-9, 0.], [1., 1.], [0., 1.]].concat();
        let indices = super::with_neighbours(&[[0, 1, 2], [3, 4, 5]], &square, 2);
        assert_eq!(indices, [0, 2, 1, 0, 2, 5, 3, 1, 4, 3, 5, 4]);
    }
}
