//! The built-in shapes. All face outward, counter-clockwise.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3, vec2, vec3};

use super::geometry::Surface;
use super::teapot;
use crate::diagnostic::Result;
use crate::scene::read::{Positive, plain_word};
use crate::scene::{Measures, Name, Numbers, Primitive};

pub const SHAPES: [&str; 9] = [
    "plane",
    "quad",
    "cube",
    "wire_cube",
    "sphere",
    "torus",
    "cylinder",
    "cone",
    "teapot",
];

/// Far finer than any screen shows, and a bound on memory.
const MOST_SEGMENTS: f64 = 2048.0;

#[derive(Default)]
pub struct Builder {
    positions: Vec<Vec3>,
    normals: Vec<Vec3>,
    uvs: Vec<Vec2>,
    indices: Vec<u32>,
}

impl Builder {
    /// A grid over (u, v) from 0 to 1. It faces the side from which u runs right and v runs up.
    pub fn sheet(&mut self, [across, up]: [u32; 2], point: impl Fn(Vec2) -> (Vec3, Vec3)) {
        let first = self.positions.len() as u32;
        for (row, column) in (0..=up).flat_map(|row| (0..=across).map(move |column| (row, column)))
        {
            let uv = vec2(column as f32 / across as f32, row as f32 / up as f32);
            let (position, normal) = point(uv);
            self.positions.push(position);
            self.normals.push(normal);
            self.uvs.push(uv);
            if row < up && column < across {
                let here = first + row * (across + 1) + column;
                let above = here + across + 1;
                self.indices
                    .extend([here, here + 1, above + 1, here, above + 1, above]);
            }
        }
    }

    fn flat(&mut self, segments: [u32; 2], middle: Vec3, right: Vec3, up: Vec3) {
        let normal = right.cross(up).normalize_or(Vec3::Y);
        self.sheet(segments, |uv| {
            (middle + right * (uv.x - 0.5) + up * (uv.y - 0.5), normal)
        });
    }

    /// Turns a profile about y. `profile` gives (radius, height) and its normal.
    fn lathe(&mut self, segments: [u32; 2], profile: impl Fn(f32) -> (Vec2, Vec2)) {
        self.sheet(segments, |uv| {
            // The seam is at the back, and u runs to the right at the front.
            let (sin, cos) = ((uv.x.fract() - 0.5) * TAU).sin_cos();
            let turn = |flat: Vec2| vec3(flat.x * sin, flat.y, flat.x * cos);
            let (point, normal) = profile(uv.y);
            (turn(point), turn(normal))
        });
    }

    fn lathe_line(&mut self, segments: [u32; 2], from: Vec2, to: Vec2) {
        self.lathe(segments, |v| {
            (from.lerp(to, v), -(to - from).perp().normalize())
        });
    }

    fn material(self, primitive: Primitive) -> Surface {
        let flat = |vectors: &[Vec3]| vectors.iter().flat_map(Vec3::to_array).collect();
        let low = self
            .positions
            .iter()
            .fold(Vec3::MAX, |low, point| low.min(*point));
        let extent = self
            .positions
            .iter()
            .fold(Vec3::MIN, |high, point| high.max(*point))
            - low;
        let color = |point: &Vec3| {
            Vec3::select(
                extent.cmpgt(Vec3::ZERO),
                (*point - low) / extent,
                Vec3::splat(0.5),
            )
        };
        let mut surface = Surface::new(primitive, Some(self.indices));
        surface.add("position", 3, flat(&self.positions));
        surface.add("normal", 3, flat(&self.normals));
        surface.add("uv", 2, self.uvs.iter().flat_map(Vec2::to_array).collect());
        surface.add(
            "color",
            3,
            flat(&self.positions.iter().map(color).collect::<Vec<_>>()),
        );
        surface.complete();
        surface
    }
}

impl Measures {
    /// One number for every axis, or `N`.
    fn per_axis<const N: usize>(
        &self,
        key: &str,
        given: &Option<Numbers>,
        default: [f64; N],
    ) -> Result<[f64; N]> {
        let numbers = match given.as_ref().map(|numbers| numbers.0.as_slice()) {
            None => Some(default),
            Some([one]) => Some([*one; N]),
            Some(each) => each.try_into().ok(),
        };
        numbers
            .filter(|all| all.iter().all(|n| *n > 0.0 && n.is_finite()))
            .ok_or_else(|| {
                self.place
                    .error(format!("`{key}` does not fit this shape"))
                    .hint(format!("it takes one number above 0, or {N}"))
            })
    }

    fn size<const N: usize>(&self, default: f64) -> Result<[f32; N]> {
        Ok(self
            .per_axis("size", &self.size, [default; N])?
            .map(|side| side as f32))
    }

    fn segments(&self, default: [f64; 2], most: f64) -> Result<[u32; 2]> {
        let segments = self.per_axis("segments", &self.segments, default)?;
        if segments.iter().any(|count| *count > most) {
            return Err(self
                .place
                .error("too many `segments`")
                .hint(format!("this shape takes up to {most}")));
        }
        Ok(segments.map(|count| count.ceil() as u32))
    }

    fn refuse_others(&self, shape: &str, takes: &[&str]) -> Result<()> {
        let given = [
            ("size", self.size.is_some()),
            ("radius", self.radius.is_some()),
            ("tube", self.tube.is_some()),
            ("height", self.height.is_some()),
        ];
        match given
            .iter()
            .find(|(key, given)| *given && !takes.contains(key))
        {
            Some((key, _)) => {
                Err(self
                    .place
                    .error(format!("a {shape} has no `{key}`"))
                    .hint(format!(
                        "it takes {} and `segments`",
                        crate::diagnostic::listed(takes)
                    )))
            }
            None => Ok(()),
        }
    }
}

pub fn build(shape: &Name, measures: &Measures) -> Result<Surface> {
    let length = |given: Option<Positive>, default| given.map_or(default, |length| length.0 as f32);
    let segments = |default| measures.segments(default, MOST_SEGMENTS);
    let radius = length(measures.radius, 1.0);
    let mut builder = Builder::default();
    let mut primitive = Primitive::Triangles;
    let word = plain_word(shape);
    let takes: &[&str] = match word.as_str() {
        "plane" | "quad" => {
            let [width, depth] = measures.size(2.0)?;
            let up = if word == "plane" {
                Vec3::NEG_Z
            } else {
                Vec3::Y
            };
            builder.flat(segments([1.0; 2])?, Vec3::ZERO, Vec3::X * width, up * depth);
            &["size"]
        }
        "cube" => {
            let size = Vec3::from(measures.size(1.0)?);
            for normal in [
                Vec3::X,
                Vec3::NEG_X,
                Vec3::Y,
                Vec3::NEG_Y,
                Vec3::Z,
                Vec3::NEG_Z,
            ] {
                let up = if normal.y == 0.0 {
                    Vec3::Y
                } else {
                    Vec3::NEG_Z * normal.y
                };
                builder.flat(
                    measures.segments([1.0; 2], 512.0)?,
                    normal * size / 2.0,
                    up.cross(normal) * size,
                    up * size,
                );
            }
            &["size"]
        }
        "wire_cube" => {
            let size = Vec3::from(measures.size(1.0)?);
            for corner in 0..8u32 {
                let unit = Vec3::from([1, 2, 4].map(|bit| f32::from(corner & bit != 0) - 0.5));
                builder.positions.push(unit * size);
                builder.normals.push(unit.normalize());
                builder.uvs.push(unit.truncate() + 0.5);
                let onward = [1, 2, 4].into_iter().filter(|bit| corner & bit == 0);
                builder
                    .indices
                    .extend(onward.flat_map(|bit| [corner, corner | bit]));
            }
            primitive = Primitive::Lines;
            &["size"]
        }
        "sphere" => {
            builder.lathe(segments([64.0, 32.0])?, |v| {
                let normal = Vec2::from_angle((v - 0.5) * PI).max(vec2(0.0, -1.0));
                (normal * radius, normal)
            });
            &["radius"]
        }
        "torus" => {
            let tube = length(measures.tube, radius * 0.35);
            builder.lathe(segments([64.0, 32.0])?, |v| {
                let normal = Vec2::from_angle((v.fract() - 0.5) * TAU);
                (Vec2::X * radius + normal * tube, normal)
            });
            &["radius", "tube"]
        }
        "cylinder" | "cone" => {
            let (top, grid) = (length(measures.height, 2.0) / 2.0, segments([64.0, 1.0])?);
            let rim = vec2(if word == "cone" { 0.0 } else { radius }, top);
            builder.lathe_line([grid[0], 1], vec2(0.0, -top), vec2(radius, -top));
            builder.lathe_line(grid, vec2(radius, -top), rim);
            if rim.x > 0.0 {
                builder.lathe_line([grid[0], 1], rim, vec2(0.0, top));
            }
            &["radius", "height"]
        }
        "teapot" => {
            teapot::build(
                &mut builder,
                measures.segments([12.0; 2], 128.0)?,
                measures.size::<1>(1.0)?[0],
            );
            &["size"]
        }
        _ => return Err(shape.place.unknown("shape", shape, SHAPES)),
    };
    measures.refuse_others(&word, takes)?;
    Ok(builder.material(primitive))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::Place;
    use crate::scene::read::defaults;

    fn corners(shape: &str, column: usize) -> Vec<[Vec3; 3]> {
        let surface = build(&Name::new(shape, &Place::Nowhere), &defaults()).unwrap();
        let at =
            |index: u32| Vec3::from_slice(&surface.columns[column].values[index as usize * 3..]);
        surface
            .triangles()
            .into_iter()
            .map(|triangle| triangle.map(at))
            .collect()
    }

    #[test]
    fn closed_shapes_enclose_their_volume() {
        let torus = 2.0 * PI * PI * 0.35 * 0.35;
        for (shape, volume) in [
            ("cube", 1.0),
            ("sphere", 4.0 / 3.0 * PI),
            ("torus", torus),
            ("cylinder", TAU),
            ("cone", TAU / 3.0),
        ] {
            let measured: f32 = corners(shape, 0)
                .iter()
                .map(|[a, b, c]| a.dot(b.cross(*c)) / 6.0)
                .sum();
            assert!(
                (measured / volume - 1.0).abs() < 0.01,
                "{shape}: {measured}, not {volume}"
            );
        }
    }

    #[test]
    fn normals_are_unit_and_agree_with_the_winding() {
        for shape in SHAPES {
            for ([a, b, c], normals) in corners(shape, 0).into_iter().zip(corners(shape, 1)) {
                assert!(
                    normals.iter().all(|normal| normal.is_normalized()),
                    "{shape}"
                );
                let face = (b - a).cross(c - a);
                assert!(
                    face.length() < 1e-6 || face.dot(normals.iter().sum()) > 0.0,
                    "{shape} at {a}"
                );
            }
        }
    }
}
