//! Polygons to triangles.

/// By clipping ears, since a fan would cover the notches of a concave one.
pub fn clip_ears(face: &[u32], positions: &[f32], triangles: &mut Vec<u32>) {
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
