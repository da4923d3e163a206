//! From the text of an OBJ file to indexed meshes, in one pass.

use std::str::SplitAsciiWhitespace as Words;

use super::plain::{self, ABSENT};
use super::statements::{split_keyword, statements};
use crate::asset::numbering::Numbering;
use crate::asset::polygons::clip_ears;

/// The faces of one group and one material. An attribute that some vertices lack is too short.
#[derive(Debug, Default)]
pub struct Mesh {
    pub material: Option<usize>,
    pub values: Values,
    pub triangles: Vec<u32>,
    pub lines: Vec<u32>,
    pub points: Vec<u32>,
}

#[derive(Debug, Default)]
pub struct Values {
    pub positions: Vec<f32>,
    pub colors: Vec<f32>,
    pub uvs: Vec<f32>,
    pub normals: Vec<f32>,
}

#[derive(Debug, Default)]
pub struct Parsed {
    pub meshes: Vec<Mesh>,
    /// The lines of the faces that have fewer than three vertices.
    pub short_faces: Vec<u32>,
}

/// A line, and what is wrong with it.
pub type Fault = (u32, &'static str);

/// Faces with the same number of corners, one on each line from `line` on.
struct Run {
    line: u32,
    corners: usize,
    faces: usize,
}

/// Faces may name vertices that come later in their group, so they wait for its end.
#[derive(Default)]
struct Group {
    runs: Vec<Run>,
    /// Each corner's position.
    corners: Vec<u32>,
    /// Each corner's texture coordinates and normal, up to the last that has either.
    details: Vec<[u32; 2]>,
}

impl Group {
    fn add_face(&mut self, line: u32, corners: &[[u32; 3]]) {
        for &[position, uv, normal] in corners {
            if [uv, normal] != [ABSENT; 2] {
                self.details.resize(self.corners.len(), [ABSENT; 2]);
                self.details.push([uv, normal]);
            }
            self.corners.push(position);
        }
        let corners = corners.len();
        match self.runs.last_mut() {
            Some(run) if run.corners == corners && run.line + run.faces as u32 == line => {
                run.faces += 1;
            }
            _ => self.runs.push(Run {
                line,
                corners,
                faces: 1,
            }),
        }
    }
}

fn line_of_corner(runs: &[Run], mut corner: usize) -> u32 {
    for run in runs {
        if corner < run.corners * run.faces {
            return run.line + (corner / run.corners) as u32;
        }
        corner -= run.corners * run.faces;
    }
    1
}

/// `material` gives the index of the one that a line names.
pub fn parse(
    text: &str,
    mut material: impl FnMut(u32, &str) -> Option<usize>,
) -> Result<Parsed, Fault> {
    let mut parser = Parser::default();
    let mut first_vertex = None;
    let mut unread = statements(text);
    while let Some((line, statement)) = unread.next() {
        let spaced;
        let mut words = if statement.is_ascii() {
            statement.split_ascii_whitespace()
        } else {
            spaced = statement.replace(char::is_whitespace, " ");
            spaced.split_ascii_whitespace()
        };
        let here = |reason: &'static str| (line, reason);
        match words.next() {
            Some("v") => {
                first_vertex = first_vertex.or(Some(line));
                parser.values.add_position(words).map_err(here)?;
            }
            Some("vt") => {
                let uv = numbers::<2>(&mut words.chain(["0"]));
                let uv = uv.ok_or(here("texcoord parse error"))?;
                parser.values.uvs.extend(uv);
            }
            Some("vn") => {
                let normal = numbers::<3>(&mut words).ok_or(here("normal parse error"))?;
                parser.values.normals.extend(normal);
            }
            Some(keyword @ ("f" | "l" | "p")) => parser.add_element(line, keyword, words)?,
            Some("o" | "g") => parser.end_group()?,
            Some("usemtl") => {
                let next = material(line, split_keyword(&statement).1);
                if next != parser.material {
                    parser.end_group()?;
                    parser.material = next;
                }
            }
            _ => {}
        }
        // The first vertex is read above, which notes its line.
        while first_vertex.is_some()
            && let Some(rest) = parser.add_plain_line(unread.line, unread.rest)
        {
            unread.pass_line(rest);
        }
    }
    // A file of vertices alone is a cloud.
    if let (None, Some(line)) = (parser.stated, first_vertex) {
        let faces = parser.values.positions.len() / 3;
        parser.group.corners.extend(0..faces as u32);
        parser.group.runs.push(Run {
            line,
            corners: 1,
            faces,
        });
    }
    parser.end_group()?;
    Ok(parser.parsed)
}

fn numbers<'a, const N: usize>(words: &mut impl Iterator<Item = &'a str>) -> Option<[f32; N]> {
    let mut numbers = [0.0_f32; N];
    for number in &mut numbers {
        *number = words.next()?.parse().ok()?;
    }
    Some(numbers)
}

impl Values {
    /// Three numbers, and then a weight, a colour or nothing.
    fn add_position(&mut self, mut words: Words<'_>) -> Result<(), &'static str> {
        const INVALID: &str = "position parse error";
        let mut position = numbers::<3>(&mut words).ok_or(INVALID)?;
        match [words.next(), words.next(), words.next(), words.next()] {
            [None, ..] => {}
            [Some(weight), None, ..] => {
                let weight: f32 = weight.parse().map_err(|_| INVALID)?;
                if weight == 0.0 {
                    return Err("scaling (w) by zero");
                }
                position = position.map(|number| number / weight);
            }
            [Some(red), Some(green), Some(blue), None] => {
                let color = [red, green, blue].into_iter();
                self.colors
                    .extend(color.map_while(|word| word.parse::<f32>().ok()));
            }
            _ => return Err("color parse error (too many or too few components)"),
        }
        self.positions.extend(position);
        Ok(())
    }

    /// The indices, from 0, in `position/uv/normal`. Negative ones count back from the latest.
    fn corner(&self, word: &str) -> Option<[u32; 3]> {
        let resolve = |written: i64, count: usize| {
            let index = if written < 0 {
                count as i64 + written
            } else {
                written - 1
            };
            match u32::try_from(index) {
                Ok(index) if index != ABSENT => index,
                // Exporters write 0 for none.
                _ if index == -1 => ABSENT,
                _ => ABSENT - 1,
            }
        };
        let positions = self.positions.len() / 3;
        if let Ok(written) = word.parse::<i64>() {
            return Some([resolve(written, positions), ABSENT, ABSENT]);
        }
        let counts = [positions, self.uvs.len() / 2, self.normals.len() / 3];
        let mut corner = [ABSENT; 3];
        for (at, part) in word.split('/').enumerate() {
            if !part.is_empty() {
                let count = *counts.get(at)?;
                corner[at] = resolve(part.parse().ok()?, count);
            }
        }
        Some(corner)
    }

    /// Indices of an attribute that the file lacks altogether are ignored.
    fn fault_in(&self, position: u32, [uv, normal]: [u32; 2]) -> Option<&'static str> {
        let is_beyond = |index: u32, values: &[f32], components: usize| {
            index != ABSENT && !values.is_empty() && index as usize >= values.len() / components
        };
        if position as usize >= self.positions.len() / 3 {
            Some("face vertex index out of bounds")
        } else if is_beyond(uv, &self.uvs, 2) {
            Some("face texcoord index out of bounds")
        } else if is_beyond(normal, &self.normals, 3) {
            Some("face normal index out of bounds")
        } else if is_beyond(position, &self.colors, 3) {
            Some("face vertex color index out of bounds")
        } else {
            None
        }
    }
}

/// The items of `N` numbers that `indices` name, as far as there are such.
fn gather<const N: usize>(values: &[f32], indices: impl ExactSizeIterator<Item = u32>) -> Vec<f32> {
    let items = values.as_chunks::<N>().0;
    if items.is_empty() {
        return Vec::new();
    }
    let mut gathered: Vec<[f32; N]> = Vec::with_capacity(indices.len());
    gathered.extend(indices.filter_map(|index| items.get(index as usize).copied()));
    gathered.into_flattened()
}

#[derive(Default)]
struct Parser {
    values: Values,
    material: Option<usize>,
    group: Group,
    /// Whether the latest element stated texture coordinates, and normals.
    stated: Option<[bool; 2]>,
    /// The corners of the latest element, kept for its memory.
    element: Vec<[u32; 3]>,
    vertices: Numbering<[u32; 2]>,
    parsed: Parsed,
}

impl Parser {
    /// Gives the text after its first line, if that was plain enough to be read here.
    fn add_plain_line<'t>(&mut self, line: u32, text: &'t str) -> Option<&'t str> {
        fn add<'t, const N: usize>(text: &'t str, values: &mut Vec<f32>) -> Option<&'t str> {
            let (numbers, rest) = plain::numbers::<N>(text)?;
            values.extend(numbers);
            Some(rest)
        }
        match text.as_bytes() {
            [b'v', b' ', ..] => add::<3>(&text[2..], &mut self.values.positions),
            [b'v', b't', b' ', ..] => add::<2>(&text[3..], &mut self.values.uvs),
            [b'v', b'n', b' ', ..] => add::<3>(&text[3..], &mut self.values.normals),
            [b'f', b' ', ..] => {
                let rest = plain::face(&text[2..], &mut self.element)?;
                let [_, uv, normal] = *self.element.first()?;
                if self.stated != Some([uv != ABSENT, normal != ABSENT]) {
                    return None;
                }
                self.group.add_face(line, &self.element);
                Some(rest)
            }
            _ => None,
        }
    }

    /// A face, a polyline or points.
    fn add_element(&mut self, line: u32, keyword: &str, words: Words<'_>) -> Result<(), Fault> {
        let (mut stated, mut is_valid) = ([false; 2], true);
        self.element.clear();
        for word in words {
            if self.element.is_empty() && word.as_bytes().contains(&b'/') {
                let mut parts = word.split('/').skip(1).map(|part| !part.is_empty());
                stated = [parts.next() == Some(true), parts.next() == Some(true)];
            }
            let corner = self.values.corner(word);
            is_valid &= corner.is_some();
            self.element.push(corner.unwrap_or_default());
        }
        // All the vertices of a mesh have the same attributes.
        if self.stated.replace(stated) != Some(stated) {
            self.end_group()?;
        }
        let corners = match keyword {
            "p" => 1,
            "l" => 2,
            _ => self.element.len().max(3),
        };
        if self.element.len() < corners {
            if keyword == "f" {
                self.parsed.short_faces.push(line);
            }
        } else if !is_valid {
            return Err((line, "face parse error"));
        }
        for face in self.element.windows(corners) {
            self.group.add_face(line, face);
        }
        Ok(())
    }

    fn end_group(&mut self) -> Result<(), Fault> {
        let Group {
            runs,
            mut corners,
            details,
        } = std::mem::take(&mut self.group);
        if corners.is_empty() {
            return Ok(());
        }
        let all = &self.values;
        self.vertices
            .reserve(corners.len().min(all.positions.len() / 3));
        for (at, corner) in corners.iter_mut().enumerate() {
            let detail = details.get(at).copied().unwrap_or([ABSENT; 2]);
            if let Some(reason) = all.fault_in(*corner, detail) {
                return Err((line_of_corner(&runs, at), reason));
            }
            *corner = self.vertices.vertex(*corner, detail);
        }
        drop(details);
        let (indices, details) = self.vertices.take();
        let mut mesh = Mesh {
            material: self.material,
            values: Values {
                positions: gather::<3>(&all.positions, indices.iter().copied()),
                colors: gather::<3>(&all.colors, indices.iter().copied()),
                uvs: gather::<2>(&all.uvs, details.iter().map(|detail| detail[0])),
                normals: gather::<3>(&all.normals, details.iter().map(|detail| detail[1])),
            },
            ..Mesh::default()
        };
        mesh.add_faces(&runs, corners);
        self.parsed.meshes.push(mesh);
        Ok(())
    }
}

impl Mesh {
    fn add_faces(&mut self, runs: &[Run], corners: Vec<u32>) {
        if runs.iter().all(|run| run.corners == 3) {
            self.triangles = corners;
            return;
        }
        let mut rest = corners.as_slice();
        for run in runs {
            let (faces, after) = rest.split_at(run.corners * run.faces);
            match run.corners {
                1 => self.points.extend(faces),
                2 => self.lines.extend(faces),
                3 => self.triangles.extend(faces),
                _ => {
                    for face in faces.chunks(run.corners) {
                        clip_ears(face, &self.values.positions, &mut self.triangles);
                    }
                }
            }
            rest = after;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";

    fn parsed(text: &str) -> Result<Parsed, Fault> {
        parse(text, |_, name| name.parse().ok())
    }

    fn by_tobj(text: &str) -> Result<Vec<tobj::Model>, tobj::LoadError> {
        let options = tobj::LoadOptions {
            single_index: true,
            ..Default::default()
        };
        tobj::load_obj_buf(&mut text.as_bytes(), &options, |_| Ok(Default::default()))
            .map(|(models, _)| models)
    }

    #[test]
    fn triangles_are_read_as_tobj_reads_them() {
        for rest in [
            "f 3 1 2\ng next\nv 2 4 6 2\nf -1 -2 1\nf 1 2 4",
            "f 1 2 4\r\nv\t1e1\u{a0}+2 -.5\r\n",
            "vt 0 1\nvt 1 0 0\nvn 0 0 1\nf 1/1/1 2/2/1 3/1/1\nf 1/2/-1 3/-2/1 2/1/1\nf 1/2/1 2/1/1 3/1/1",
            "vn 0 0 1\nf 1/7/1 2/8/1 3/0/1",
        ] {
            let text = format!("{TRIANGLE}{rest}");
            let (ours, theirs) = (parsed(&text).unwrap().meshes, by_tobj(&text).unwrap());
            assert_eq!(ours.len(), theirs.len(), "{rest}");
            for (ours, theirs) in ours.iter().zip(theirs.iter().map(|model| &model.mesh)) {
                assert_eq!(ours.triangles, theirs.indices, "{rest}");
                assert_eq!(ours.values.positions, theirs.positions, "{rest}");
                assert_eq!(ours.values.uvs, theirs.texcoords, "{rest}");
                assert_eq!(ours.values.normals, theirs.normals, "{rest}");
            }
        }
    }

    #[test]
    fn a_fault_has_its_line_and_the_reason_that_tobj_gives() {
        for (rest, line) in [
            ("v 1,5 0 0", 4),
            ("v 1 1 1 0", 4),
            ("v 1 1 1 1 1", 4),
            ("vt", 4),
            ("\nvn 0 1", 5),
            ("f 1 2 x", 4),
            ("f 1 2 3/1/1/1", 4),
            ("f 1 2 3\nf 1 2 4\nf 1 2 3", 5),
            ("f 1 2 3\n\nf 0 1 2", 6),
            ("f 1 2 -9", 4),
            ("f 1 2 4294967297", 4),
            ("vt 0 0\nf 1/1 2/1 3/2", 5),
            ("vn 0 0 1\nf 1//1 2//1 3//2", 5),
            ("v 0 0 1 1 1 1\nf 1 2 3", 5),
        ] {
            let text = format!("{TRIANGLE}{rest}");
            let reason = by_tobj(&text).unwrap_err().to_string();
            assert_eq!(parsed(&text).unwrap_err(), (line, reason.as_str()));
        }
    }

    #[test]
    fn lines_points_and_polygons_share_a_mesh_until_the_material_changes() {
        let rest = "v 1 1 0 # far\nl 1 2 \\\n 3\np 4 1\nf 1 2\nf 1 2 4 3\nusemtl 5\nf 1 2 3";
        let Parsed {
            meshes,
            short_faces,
        } = parsed(&format!("{TRIANGLE}{rest}")).unwrap();
        assert_eq!(short_faces, [8]);
        assert_eq!(meshes[0].lines, [0, 1, 1, 2]);
        assert_eq!(meshes[0].points, [3, 0]);
        assert_eq!(meshes[0].triangles, [0, 1, 3, 0, 3, 2]);
        assert_eq!((meshes[0].material, meshes[1].material), (None, Some(5)));
    }

    #[test]
    fn plain_lines_give_what_indented_ones_do() {
        for rest in [
            "v  1e1 +2 -.5 \r\nv 2 4 6 2\nf 1 2 3\nf 2  3 4 \r\nf 1 2 4 5\nf 1 2\nf 3 2 -1\nf 1 2 3 # 4",
            "vt 0 1\nvt 1 0 0\nvn 0 0 1\nf 1/1 2/2 3/1\nf 3/2 2/1/ 1\nf 1//1 2//1 3//1\nf 3//1 2/1/1 1//1",
            "vt 0 1\nf 1 2 3\nf 1/0 2/1 3/1\nf 1/1 2/1 3/1 \\\n2/1",
            "f 1 2 3\nf 1 2 3\nf 1 2 4294967297",
            "f 1 2 3\nf 1 2 3\nf 1 2 3/1/1/1",
            "v 1 2\n3",
        ] {
            let text = format!("{TRIANGLE}{rest}\n");
            let [plain, indented] = [text.clone(), text.replace('\n', "\n ")]
                .map(|text| format!("{:?}", parsed(&text)));
            assert_eq!(plain, indented, "{rest}");
        }
    }

    #[test]
    fn vertices_alone_are_a_cloud() {
        let meshes = parsed("v 0 0 0 1 0 0\nv 1 0 0 0 1 0").unwrap().meshes;
        assert_eq!(meshes[0].points, [0, 1]);
        assert_eq!(meshes[0].values.colors, [1.0, 0.0, 0.0, 0.0, 1.0, 0.0]);
    }
}
