/// The content of a `.npy` file or of a picture.
#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    pub dtype: String,
    pub width: usize,
    pub height: usize,
    pub channels: usize,
    pub values: Vec<f64>,
}

impl Array {
    pub fn from_npy(bytes: &[u8]) -> Self {
        assert_eq!(&bytes[..8], b"\x93NUMPY\x01\x00");
        let (header, data) = bytes[10..].split_at(u16::from_le_bytes([bytes[8], bytes[9]]).into());
        let header = std::str::from_utf8(header).unwrap();
        let dtype = header.split('\'').nth(3).unwrap()[1..].to_owned();
        let shape: Vec<usize> = header
            .split(['(', ')'])
            .nth(1)
            .unwrap()
            .split(',')
            .map(|side| side.trim().parse().unwrap())
            .collect();
        let number = |bytes: &[u8]| match (dtype.as_str(), bytes) {
            ("u1", &[a]) => a.into(),
            ("i1", &[a]) => (a as i8).into(),
            ("u2", &[a, b]) => u16::from_le_bytes([a, b]).into(),
            ("i2", &[a, b]) => i16::from_le_bytes([a, b]).into(),
            ("u4", &[a, b, c, d]) => u32::from_le_bytes([a, b, c, d]).into(),
            ("i4", &[a, b, c, d]) => i32::from_le_bytes([a, b, c, d]).into(),
            ("f4", &[a, b, c, d]) => f32::from_le_bytes([a, b, c, d]).into(),
            _ => panic!("unexpected dtype {dtype}"),
        };
        let values: Vec<f64> = data
            .chunks(dtype[1..].parse().unwrap())
            .map(number)
            .collect();
        assert_eq!(values.len(), shape.iter().product::<usize>());
        Self {
            height: shape[0],
            width: shape[1],
            channels: shape[2],
            values,
            dtype,
        }
    }

    /// As RGBA, 0 to 255.
    pub fn from_image(bytes: &[u8]) -> Self {
        let image = image::load_from_memory(bytes).unwrap().into_rgba8();
        let values = image.iter().map(|byte| f64::from(*byte)).collect();
        Self {
            dtype: "u1".into(),
            width: image.width() as usize,
            height: image.height() as usize,
            channels: 4,
            values,
        }
    }

    pub fn at(&self, x: usize, y: usize) -> &[f64] {
        assert!(x < self.width && y < self.height);
        &self.values[(y * self.width + x) * self.channels..][..self.channels]
    }

    pub fn pixels(&self) -> impl Iterator<Item = (usize, usize, &[f64])> {
        self.values
            .chunks(self.channels)
            .enumerate()
            .map(|(index, pixel)| (index % self.width, index / self.width, pixel))
    }

    /// Left, top, width and height of the pixels whose first channel is not zero.
    pub fn bounds(&self) -> [usize; 4] {
        let lit = || self.pixels().filter(|(.., pixel)| pixel[0] != 0.0);
        let (left, top) = (
            lit().map(|p| p.0).min().expect("a lit pixel"),
            lit().map(|p| p.1).min().unwrap(),
        );
        [
            left,
            top,
            lit().map(|p| p.0).max().unwrap() + 1 - left,
            lit().map(|p| p.1).max().unwrap() + 1 - top,
        ]
    }
}

/// Compares as many channels as `wanted` has.
#[track_caller]
pub fn assert_near(got: &[f64], wanted: &[f64], within: f64, what: impl std::fmt::Debug) {
    let is_near = got.len() >= wanted.len()
        && got
            .iter()
            .zip(wanted)
            .all(|(got, wanted)| (got - wanted).abs() <= within);
    assert!(
        is_near,
        "{what:?}: got {got:?}, wanted {wanted:?} within {within}"
    );
}
