//! Lists of separate primitives, whose vertices are records.

use crate::scene::Primitive;
use crate::shader::abi;

pub struct Primitives {
    /// Never a strip, fan or loop.
    pub kind: Primitive,
    /// For each, its records and then its id, as kernels read them.
    pub words: Vec<u32>,
}

impl Primitives {
    pub fn new(kind: Primitive) -> Self {
        Self {
            kind: kind.separate(),
            words: Vec::new(),
        }
    }

    fn stride(&self) -> usize {
        self.kind.corners() as usize + 1
    }

    pub fn len(&self) -> u32 {
        (self.words.len() / self.stride()) as u32
    }

    /// The records and the id of each.
    pub fn iter(&self) -> impl Iterator<Item = (&[u32], u32)> {
        self.words
            .chunks_exact(self.stride())
            .map(|entry| (&entry[..entry.len() - 1], entry[entry.len() - 1]))
    }

    /// Adds primitives whose `corners` count from the record `first`.
    pub fn extend(&mut self, corners: &[u32], first: u32, ids: impl Iterator<Item = u32>) {
        for (primitive, id) in corners.chunks_exact(self.kind.corners() as usize).zip(ids) {
            self.words
                .extend(primitive.iter().map(|corner| first + corner));
            self.words.push(id);
        }
    }

    /// What a geometry shader emitted, by the marks of its records.
    pub fn of_strips(strip: Primitive, marks: &[u32]) -> Self {
        let mut all = Self::new(strip);
        let (corners, mut length) = (strip.corners(), 0);
        for (record, mark) in (0..)
            .zip(marks)
            .filter(|(_, mark)| *mark & abi::EMITTED != 0)
        {
            length = if mark & abi::CONTINUES == 0 {
                1
            } else {
                length + 1
            };
            match corners {
                _ if length < corners => {}
                1 => all.words.extend([record, 0]),
                2 => all.words.extend([record - 1, record, 0]),
                _ if length % 2 == 1 => all.words.extend([record - 2, record - 1, record, 0]),
                _ => all.words.extend([record - 1, record - 2, record, 0]),
            }
        }
        all
    }

    /// What is drawn where no geometry shader takes the adjacent vertices.
    pub fn without_adjacency(self) -> Self {
        let kept: &[usize] = match self.kind {
            Primitive::LinesAdjacency => &[1, 2],
            Primitive::TrianglesAdjacency => &[0, 2, 4],
            _ => return self,
        };
        let mut plain = Self::new(self.kind.without_adjacency());
        for (records, id) in self.iter() {
            plain
                .words
                .extend(kept.iter().map(|corner| records[*corner]).chain([id]));
        }
        plain
    }
}
