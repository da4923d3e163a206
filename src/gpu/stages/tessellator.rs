//! The fixed stage between a control and an evaluation shader: the points of one patch, and how
//! they are joined. The triangles are those that Direct3D 11 specifies: rings, stitched together.

use super::spacing::{Division, clamped};
use crate::shader::{Domain, Spacing, Tessellation};

/// The bits of four outer and two inner levels, as they take effect.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Levels([u32; 6]);

impl Levels {
    /// None if the patch is discarded.
    pub fn of(
        stated: [f32; 6],
        Tessellation {
            domain, spacing, ..
        }: Tessellation,
    ) -> Option<Self> {
        let (outer, inner) = match domain {
            Domain::Isolines => (0..2, 4..4),
            Domain::Triangles => (0..3, 4..5),
            Domain::Quads => (0..4, 4..6),
        };
        if !stated[outer.clone()].iter().all(|level| *level > 0.0) {
            return None;
        }
        let mut levels = [1.0; 6];
        for index in outer.chain(inner.clone()) {
            let counts_lines = domain == Domain::Isolines && index == 0;
            levels[index] = clamped(
                stated[index],
                if counts_lines {
                    Spacing::Equal
                } else {
                    spacing
                },
            );
        }
        // Edges that are cut need something inside to be joined to.
        if levels != [1.0; 6] {
            for level in &mut levels[inner] {
                *level = level.max(clamped(1.0 + 1.0 / 65_536.0, spacing));
            }
        }
        Some(Self(levels.map(f32::to_bits)))
    }
}

#[derive(Default)]
pub struct Pattern {
    /// u and v.
    pub points: Vec<[f32; 2]>,
    /// Those of separate points, lines or triangles.
    pub corners: Vec<u32>,
}

/// The points along one side of a ring, counter-clockwise, with both its corners.
type Side = Vec<u32>;

pub fn pattern(Levels(bits): Levels, tessellation: Tessellation) -> Pattern {
    let levels = bits.map(f32::from_bits);
    let divisions = levels.map(|level| {
        Division::new(
            level.max(clamped(0.0, tessellation.spacing)),
            tessellation.spacing,
        )
    });
    let mut pattern = Pattern::default();
    match tessellation.domain {
        Domain::Isolines => {
            pattern.isolines(&Division::new(levels[0], Spacing::Equal), &divisions[1])
        }
        Domain::Triangles => pattern.triangles(&divisions),
        Domain::Quads => pattern.quads(&divisions),
    }
    if tessellation.makes_points {
        pattern.corners = (0..pattern.points.len() as u32).collect();
    } else if tessellation.is_clockwise && tessellation.domain != Domain::Isolines {
        pattern
            .corners
            .chunks_mut(3)
            .for_each(|triangle| triangle.swap(1, 2));
    }
    pattern
}

impl Pattern {
    fn add(&mut self, point: [f32; 2]) -> u32 {
        self.points.push(point);
        self.points.len() as u32 - 1
    }

    /// `place` gives the point so far along a side. The last of each is the first of the next.
    fn ring(&mut self, sides: &[&[f32]], place: impl Fn(usize, f32) -> [f32; 2]) -> Vec<Side> {
        let mut ring: Vec<Side> = Vec::new();
        for (side, along) in sides.iter().enumerate() {
            ring.push(
                along[..along.len() - 1]
                    .iter()
                    .map(|along| self.add(place(side, *along)))
                    .collect(),
            );
        }
        for side in 0..ring.len() {
            let corner = ring[(side + 1) % ring.len()][0];
            ring[side].push(corner);
        }
        ring
    }

    fn isolines(&mut self, lines: &Division, along: &Division) {
        for v in &lines.points[..lines.segments()] {
            let line: Side = along.points.iter().map(|u| self.add([*u, *v])).collect();
            self.corners.extend(line.windows(2).flatten());
        }
    }

    fn triangles(&mut self, [first, second, third, _, inner, _]: &[Division; 6]) {
        // Each side of a ring is `depth` from the edge, and begins that far from the edge before.
        let place = |side: usize, along: f32, depth: f32| {
            let (ahead, behind) = (along - depth / 2.0, 1.0 - along - depth / 2.0);
            [[depth, behind], [ahead, depth], [behind, ahead]][side]
        };
        let mut outside = self.ring(
            &[&first.points, &second.points, &third.points],
            |side, along| place(side, along, 0.0),
        );
        for ring in 1..=inner.segments() / 2 {
            let along = &inner.points[ring..inner.points.len() - ring];
            let inside = match along {
                [_] => vec![vec![self.add([1.0 / 3.0; 2])]; 3],
                _ => self.ring(&[along; 3], |side, at| {
                    place(side, at, along[0] * 2.0 / 3.0)
                }),
            };
            self.join_rings(&outside, &inside, ring == 1);
            outside = inside;
        }
        if inner.segments() % 2 == 1 {
            self.corners.extend(outside.iter().map(|side| side[0]));
        }
    }

    fn quads(&mut self, [left, bottom, right, top, across, up]: &[Division; 6]) {
        let place = |side: usize, along: f32| {
            [
                [0.0, 1.0 - along],
                [along, 0.0],
                [1.0, along],
                [1.0 - along, 1.0],
            ][side]
        };
        let mut outside = self.ring(
            &[&left.points, &bottom.points, &right.points, &top.points],
            place,
        );
        let (columns, rows) = (across.segments(), up.segments());
        if columns == 1 {
            return self.corners.extend([1, 2, 0, 2, 3, 0]);
        }

        let first = self.points.len();
        for v in &up.points[1..rows] {
            self.points
                .extend(across.points[1..columns].iter().map(|u| [*u, *v]));
        }
        let at =
            |column: usize, row: usize| (first + (row - 1) * (columns - 1) + column - 1) as u32;
        for ring in 1..=columns.min(rows) / 2 {
            let (last_column, last_row) = (columns - ring, rows - ring);
            let inside: Vec<Side> = vec![
                (ring..=last_row).rev().map(|row| at(ring, row)).collect(),
                (ring..=last_column)
                    .map(|column| at(column, ring))
                    .collect(),
                (ring..=last_row).map(|row| at(last_column, row)).collect(),
                (ring..=last_column)
                    .rev()
                    .map(|column| at(column, last_row))
                    .collect(),
            ];
            self.join_rings(&outside, &inside, ring == 1);
            outside = inside;
        }

        // With an odd count on the shorter axis, a row of quads is left in the middle.
        if columns.min(rows) % 2 == 1 {
            let side = usize::from(columns > rows);
            let opposite: Side = outside[side + 2].iter().rev().copied().collect();
            let turned = (side == 0 && rows % 2 == 1).then_some(opposite.len() / 2 - 1);
            let mut strip = Strip {
                corners: &mut self.corners,
                outside: &outside[side],
                inside: &opposite,
            };
            for quad in 0..opposite.len() - 1 {
                if Some(quad) == turned {
                    strip.step_inside();
                    strip.last_triangle().rotate_left(1);
                    strip.step_outside();
                } else {
                    strip.quad(false);
                }
            }
        }
    }

    fn join_rings(&mut self, outside: &[Side], inside: &[Side], is_outermost: bool) {
        for (outside, inside) in outside.iter().zip(inside) {
            let mut strip = Strip {
                corners: &mut self.corners,
                outside,
                inside,
            };
            if is_outermost {
                strip.join_unlike()
            } else {
                strip.join_like()
            }
        }
    }
}

/// Fills the space between two rows of points with triangles. Each uses up one point.
struct Strip<'a> {
    corners: &'a mut Vec<u32>,
    outside: &'a [u32],
    inside: &'a [u32],
}

impl Strip<'_> {
    fn step_outside(&mut self) {
        self.corners
            .extend([self.outside[0], self.outside[1], self.inside[0]]);
        self.outside = &self.outside[1..];
    }

    fn step_inside(&mut self) {
        self.corners
            .extend([self.inside[0], self.outside[0], self.inside[1]]);
        self.inside = &self.inside[1..];
    }

    /// Some begin at another corner in Mesa and Direct3D, which a `flat` value shows.
    fn last_triangle(&mut self) -> &mut [u32] {
        let start = self.corners.len() - 3;
        &mut self.corners[start..]
    }

    fn quad(&mut self, inside_first: bool) {
        if inside_first {
            self.step_inside();
            self.step_outside();
        } else {
            self.step_outside();
            self.step_inside();
        }
    }

    /// The outside has two segments more. The diagonals mirror each other about the middle.
    fn join_like(&mut self) {
        let points = self.inside.len();
        self.step_outside();
        for quad in 0..points - 1 {
            self.quad(quad < points / 2);
        }
        self.step_outside();
    }

    /// The two have levels of their own. Segments are taken in the order in which they would lie at
    /// the highest level, so that the triangles change little when a level does.
    fn join_unlike(&mut self) {
        let (outer, inner) = (self.outside.len() - 1, self.inside.len() + 1);
        // For each place in half an edge, how many segments that half has before this one appears.
        let births = (1..32usize).map(|place| (32 + place) >> (place.trailing_zeros() + 1));
        if outer > 1 {
            self.step_outside();
        }
        for birth in births.clone() {
            if birth < inner / 2 {
                self.step_inside();
            }
            if birth < outer / 2 {
                self.step_outside();
            }
        }
        if inner % 2 == 1 {
            self.step_inside();
        }
        if outer % 2 == 1 {
            self.step_outside();
            self.last_triangle().rotate_right(1);
        }
        for birth in births.rev() {
            if birth < outer / 2 {
                self.step_outside();
            }
            if birth < inner / 2 {
                self.step_inside();
            }
        }
        if outer > 1 {
            self.step_outside();
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn tessellation(domain: Domain, spacing: Spacing) -> Tessellation {
        Tessellation {
            domain,
            spacing,
            is_clockwise: false,
            makes_points: false,
        }
    }

    fn spacings() -> impl Strategy<Value = Spacing> {
        prop_oneof![
            Just(Spacing::Equal),
            Just(Spacing::FractionalEven),
            Just(Spacing::FractionalOdd)
        ]
    }

    fn levels() -> impl Strategy<Value = [f32; 6]> {
        proptest::array::uniform6(prop_oneof![0.1f32..4.0, 0.1f32..70.0, Just(1.0f32)])
    }

    proptest! {
        #[test]
        fn triangles_turn_one_way_and_cover_their_patch(levels in levels(), spacing in spacings(), is_quad: bool) {
            let asked = tessellation(if is_quad { Domain::Quads } else { Domain::Triangles }, spacing);
            let Pattern { points, corners } = pattern(Levels::of(levels, asked).unwrap(), asked);
            let mut area = 0.0;
            for triangle in corners.as_chunks::<3>().0 {
                let [a, b, c] = triangle.map(|index| glam::Vec2::from(points[index as usize]).as_dvec2());
                let own = (b - a).perp_dot(c - a) / 2.0;
                prop_assert!(own > -1e-7);
                area += own;
            }
            let whole = if is_quad { 1.0 } else { 0.5 };
            prop_assert!((area - whole).abs() < 1e-5);
        }

        #[test]
        fn an_edge_is_the_same_from_either_end_and_has_the_segments_that_opengl_fixes(level in 0.1f32..70.0, spacing in spacings()) {
            let Division { points } = Division::new(clamped(level, spacing), spacing);
            let segments = match spacing {
                Spacing::Equal => level.min(64.0).ceil(),
                Spacing::FractionalEven => (level.min(64.0) / 2.0).ceil() * 2.0,
                Spacing::FractionalOdd => ((level.clamp(1.0, 63.0) - 1.0) / 2.0).ceil() * 2.0 + 1.0,
            };
            prop_assert_eq!(points.len(), segments as usize + 1);
            prop_assert!(points.is_sorted());
            let mirrored: Vec<f32> = points.iter().rev().map(|point| 1.0 - point).collect();
            prop_assert_eq!(points, mirrored);
        }
    }

    #[test]
    fn an_outer_level_of_zero_or_nan_discards_the_patch() {
        let asked = tessellation(Domain::Triangles, Spacing::Equal);
        assert!(Levels::of([1.0, 0.0, 1.0, 1.0, 1.0, 1.0], asked).is_none());
        assert!(Levels::of([1.0, 1.0, f32::NAN, 1.0, 1.0, 1.0], asked).is_none());
        assert!(Levels::of([1.0, 1.0, 1.0, 0.0, 0.0, 0.0], asked).is_some());
    }
}
