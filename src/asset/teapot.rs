//! A teapot of bicubic Bézier patches. It stands on y = 0, with a belly of radius 1 and its spout
//! toward +x.

use glam::{Vec2, Vec3, vec2};

use super::shapes::Builder;

/// (radius, height) from the middle of the base to the top of the knob: cubic curves, end to end.
#[rustfmt::skip]
const PROFILE: [[f32; 2]; 25] = [
    [0.0, 0.0], [0.2, 0.0], [0.5, 0.0], [0.66, 0.0],
    [0.73, 0.0], [0.71, 0.05], [0.76, 0.09],
    [0.90, 0.20], [1.0, 0.31], [1.0, 0.52],
    [1.0, 0.78], [0.86, 1.0], [0.73, 1.16],
    [0.685, 1.215], [0.65, 1.21], [0.645, 1.15],
    [0.62, 1.28], [0.2, 1.27], [0.10, 1.36],
    [0.055, 1.40], [0.085, 1.44], [0.135, 1.475],
    [0.215, 1.53], [0.13, 1.60], [0.0, 1.60],
];

/// Control points of a tube's middle line in the xy plane, with its half thickness there and its
/// half width along z.
#[rustfmt::skip]
const HANDLE: [[f32; 4]; 7] = [
    [-0.76, 0.98, 0.06, 0.12], [-1.12, 1.08, 0.06, 0.11], [-1.54, 1.10, 0.06, 0.10], [-1.54, 0.82, 0.06, 0.10],
    [-1.54, 0.55, 0.06, 0.10], [-1.24, 0.40, 0.06, 0.10], [-0.86, 0.30, 0.07, 0.12],
];

#[rustfmt::skip]
const SPOUT: [[f32; 4]; 7] = [
    [0.80, 0.50, 0.25, 0.26], [1.16, 0.48, 0.19, 0.21], [1.27, 0.66, 0.13, 0.14], [1.34, 0.86, 0.11, 0.115],
    [1.389, 1.0, 0.096, 0.098], [1.44, 1.12, 0.075, 0.08], [1.60, 1.20, 0.075, 0.085],
];

/// An ellipse: its middle and its two half axes.
type Ring = [Vec3; 3];

pub fn build(builder: &mut Builder, segments: [u32; 2], scale: f32) {
    let body = PROFILE.map(|[radius, y]| [Vec3::Y * y, Vec3::X * radius, Vec3::NEG_Z * radius]);
    let mut spout = tube(&SPOUT);
    // The spout folds over into a lip, and runs back inside itself to a close.
    let [tip, across, along] = spout[spout.len() - 1];
    let onward = across.cross(along).normalize();
    for (forward, width) in [
        (0.03, 1.0),
        (0.03, 0.72),
        (0.0, 0.72),
        (-0.05, 0.72),
        (-0.07, 0.4),
        (-0.07, 0.0),
    ] {
        spout.push([tip + onward * forward, across * width, along * width]);
    }
    for rings in [&body[..], &tube(&HANDLE), &spout] {
        for rings in rings.windows(4).step_by(3) {
            for quarter in 0..4 {
                let net =
                    std::array::from_fn(|row| arc(rings[row], quarter).map(|point| point * scale));
                builder.sheet(segments, |uv| patch(&net, uv));
            }
        }
    }
}

/// Rings along a middle line. Those between the ends of a curve are mitred, which keeps the wall
/// parallel to the line and smooth where two curves meet.
fn tube(line: &[[f32; 4]]) -> Vec<Ring> {
    let point = |index: usize| vec2(line[index][0], line[index][1]);
    let side = |leg: usize| -(point(leg + 1) - point(leg)).normalize().perp();
    let ring = |index: usize| {
        let (before, after) = (
            side(index.saturating_sub(1)),
            side(index.min(line.len() - 2)),
        );
        let mitre = (before + after) / (1.0 + before.dot(after));
        [
            point(index).extend(0.0),
            (mitre * line[index][2]).extend(0.0),
            Vec3::NEG_Z * line[index][3],
        ]
    };
    (0..line.len()).map(ring).collect()
}

/// The control points of a quarter of a ring.
fn arc([middle, first, second]: Ring, quarter: usize) -> [Vec3; 4] {
    const ROUNDNESS: f32 = 0.551_915;
    let axes = [first, second, -first, -second];
    let (from, to) = (axes[quarter], axes[(quarter + 1) % 4]);
    [from, from + to * ROUNDNESS, to + from * ROUNDNESS, to].map(|offset| middle + offset)
}

/// A point of a cubic curve, and the direction there.
fn cubic([a, b, c, d]: [Vec3; 4], t: f32) -> (Vec3, Vec3) {
    let (ab, bc, cd) = (a.lerp(b, t), b.lerp(c, t), c.lerp(d, t));
    let (left, right) = (ab.lerp(bc, t), bc.lerp(cd, t));
    (left.lerp(right, t), right - left)
}

fn patch(net: &[[Vec3; 4]; 4], uv: Vec2) -> (Vec3, Vec3) {
    let rows = net.map(|row| cubic(row, uv.x));
    // Where a ring shrinks to a point the normal has to be taken from just beside it.
    let beside = uv.y.clamp(1e-3, 1.0 - 1e-3);
    let across = cubic(rows.map(|row| row.1), beside).0;
    let along = cubic(rows.map(|row| row.0), beside).1;
    (
        cubic(rows.map(|row| row.0), uv.y).0,
        across.cross(along).normalize(),
    )
}
