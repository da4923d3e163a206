//! Normals for triangles that have none.
//!
//! A corner's normal is the mean, by area, of the faces at its position that meet its own without a
//! crease. So a scan is smooth and a box is not, and texture seams do not show.

use glam::Vec3;

use super::numbering::Numbering;

const CREASE_COSINE: f32 = 0.6;
/// Of a little less than half that angle: faces so near to one direction have no crease between them.
const SMOOTH_COSINE: f32 = 0.9;
/// The length of a shorter vector cannot be trusted, since its square underflows.
const SHORTEST: f32 = 1e-15;
/// Bounds the work at the tip of a fan.
const MOST_FACES: usize = 256;

/// A vertex on a crease becomes one for each side, and `triangles` are changed to name the new
/// vertices. Gives the old index of each, and their normals.
pub fn split_at_creases(
    positions: &[[f32; 3]],
    triangles: &mut [[u32; 3]],
) -> (Vec<u32>, Vec<f32>) {
    let around = Surroundings::new(positions, triangles);
    let mut vertices = Numbering::<[u32; 3]>::default();
    vertices.reserve(positions.len());
    for triangle in triangles {
        let own = face(positions, *triangle);
        for index in triangle {
            let normal = around.normal(*index, own);
            *index = vertices.vertex(*index, normal.to_array().map(f32::to_bits));
        }
    }
    let (indices, normals) = vertices.take();
    let normals = normals.into_flattened().into_iter().map(f32::from_bits);
    (indices, normals.collect())
}

/// Its normal, as long as twice its area.
fn face(positions: &[[f32; 3]], [a, b, c]: [u32; 3]) -> Vec3 {
    let at = |index: u32| Vec3::from_array(positions[index as usize]);
    (at(b) - at(a)).cross(at(c) - at(a))
}

/// For each vertex, the first that has the same position.
fn places(positions: &[[f32; 3]]) -> Vec<u32> {
    let key = |(index, position): (usize, &[f32; 3])| {
        // Adding zero makes the two zeros one.
        let [x, y, z] = position.map(|number| u128::from((number + 0.0).to_bits()));
        (x << 96) | (y << 64) | (z << 32) | index as u128
    };
    let mut keys: Vec<u128> = positions.iter().enumerate().map(key).collect();
    keys.sort_unstable();
    let mut places = vec![0; positions.len()];
    for same in keys.chunk_by(|a, b| a >> 32 == b >> 32) {
        for key in same {
            places[*key as u32 as usize] = same[0] as u32;
        }
    }
    places
}

/// The faces at each place. They are listed only where there may be a crease.
struct Surroundings {
    places: Vec<u32>,
    /// By place, the mean of all its faces.
    means: Vec<Vec3>,
    /// By place, where its `faces` begin, and then where the last end.
    starts: Vec<u32>,
    faces: Vec<Vec3>,
}

impl Surroundings {
    fn new(positions: &[[f32; 3]], triangles: &[[u32; 3]]) -> Self {
        let places = places(positions);
        let place_of = |index: &u32| places[*index as usize] as usize;
        let mut means = vec![Vec3::ZERO; positions.len()];
        let mut counts = vec![0_u32; positions.len()];
        for triangle in triangles {
            let own = face(positions, *triangle);
            for place in triangle.iter().map(place_of) {
                means[place] += own;
                counts[place] += 1;
            }
        }
        for mean in &mut means {
            *mean = mean.normalize_or_zero();
        }

        let is_crowded = |count: &u32| *count as usize > MOST_FACES;
        let mut is_listed: Vec<bool> = counts.iter().map(is_crowded).collect();
        for triangle in triangles {
            let own = face(positions, *triangle);
            let length = own.length();
            for place in triangle.iter().map(place_of) {
                let is_near = length > SHORTEST && own.dot(means[place]) > SMOOTH_COSINE * length;
                is_listed[place] |= !is_near;
            }
        }

        // Each start begins as the end of its list, which is filled backwards.
        let (mut starts, mut total) = (counts, 0);
        for (start, is_listed) in starts.iter_mut().zip(&is_listed) {
            total += *start * u32::from(*is_listed);
            *start = total;
        }
        starts.reserve_exact(1);
        starts.push(total);
        let mut faces = vec![Vec3::ZERO; total as usize];
        for triangle in triangles.iter().rev() {
            for place in triangle.iter().map(place_of) {
                if is_listed[place] {
                    starts[place] -= 1;
                    faces[starts[place] as usize] = face(positions, *triangle);
                }
            }
        }
        Self {
            places,
            means,
            starts,
            faces,
        }
    }

    /// At a vertex of the face `own`.
    fn normal(&self, index: u32, own: Vec3) -> Vec3 {
        let place = self.places[index as usize] as usize;
        let faces = &self.faces[self.starts[place] as usize..self.starts[place + 1] as usize];
        if faces.is_empty() {
            return self.means[place];
        }
        let own = own.normalize_or(Vec3::Y);
        let is_smooth = |other: &&Vec3| other.dot(own) > CREASE_COSINE * other.length();
        let smooth = faces.iter().take(MOST_FACES).filter(is_smooth);
        smooth.sum::<Vec3>().normalize_or(own)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ridge_is_smooth_until_its_sides_meet_at_the_crease_angle() {
        // The sides meet at twice the slope, and the crease angle is 53.13 degrees.
        for (slope, is_smooth) in [(10.0_f32, true), (26.2, true), (27.0, false), (45.0, false)] {
            let (sin, cos) = slope.to_radians().sin_cos();
            // One end of the ridge is written twice, as on a texture seam.
            let positions = [
                [0.0, 0.0, 0.0],
                [0.0, 0.0, 1.0],
                [cos, -sin, 0.0],
                [-cos, -sin, 0.0],
                [-0.0, 0.0, 0.0],
            ];
            let mut triangles = [[0, 1, 2], [1, 4, 3]];
            let (indices, normals) = split_at_creases(&positions, &mut triangles);
            let (up, right, left) = (Vec3::Y, Vec3::new(sin, cos, 0.0), Vec3::new(-sin, cos, 0.0));
            let expected = if is_smooth {
                assert_eq!(triangles, [[0, 1, 2], [1, 3, 4]]);
                assert_eq!(indices, [0, 1, 2, 4, 3]);
                vec![up, up, right, up, left]
            } else {
                assert_eq!(triangles, [[0, 1, 2], [3, 4, 5]]);
                assert_eq!(indices, [0, 1, 2, 1, 4, 3]);
                vec![right, right, right, left, left, left]
            };
            assert_eq!(normals.len(), expected.len() * 3);
            for (normal, expected) in normals.chunks(3).map(Vec3::from_slice).zip(expected) {
                assert!(normal.abs_diff_eq(expected, 1e-6), "{slope}: {normal}");
            }
        }
    }
}
