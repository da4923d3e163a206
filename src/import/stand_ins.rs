//! Textures that take the place of missing ones, as the keys that declare them.

use serde_json::{Value as Json, json};

use super::draft::Draft;
use crate::scene::SoundRows;

#[derive(Clone, Copy)]
pub enum StandIn {
    Noise,
    Volume,
    Sky,
    TestCard,
    Silence(SoundRows),
}

impl StandIn {
    pub fn description(self) -> &'static str {
        match self {
            Self::Noise | Self::Volume => "noise",
            Self::Sky => "a plain sky",
            Self::TestCard => "a test card",
            Self::Silence(_) => "silence",
        }
    }

    pub fn keys(self, draft: &Draft) -> Json {
        let (name, content) = match self {
            Self::Noise => ("noise", volume([256, 256, 1], noise)),
            Self::Volume => ("volume", volume([32, 32, 32], noise)),
            Self::Sky => ("sky", volume([64, 64, 6], sky)),
            Self::TestCard => ("card", volume([512, 288, 1], test_card)),
            Self::Silence(rows) => {
                let grey = |level: f64| [level, level, level, 1.0].repeat(512);
                return match rows {
                    SoundRows::Spectrum | SoundRows::GlslViewer => {
                        json!({"data": grey(0.0), "size": [512, 1]})
                    }
                    SoundRows::Waveform => json!({"data": grey(0.5), "size": [512, 1]}),
                    SoundRows::Both => {
                        json!({"data": ([[0.5; 512], [0.0; 512]].concat()), "size": [512, 2], "format": "r8"})
                    }
                };
            }
        };
        json!({"file": draft.provide(&format!("{name}.bin"), content)})
    }
}

/// A file in the format of Shadertoy's volumes, whose rows count from the bottom.
fn volume([width, height, depth]: [u32; 3], texel: fn([u32; 3]) -> [u8; 4]) -> Vec<u8> {
    let mut file = b"BIN\0".to_vec();
    file.extend(
        [width, height, depth, 4]
            .into_iter()
            .flat_map(u32::to_le_bytes),
    );
    for z in 0..depth {
        for y in 0..height {
            file.extend((0..width).flat_map(|x| texel([x, y, z])));
        }
    }
    file
}

/// Green and alpha are red and blue moved by (37, 17), as in Shadertoy's own noise: many shaders
/// take two slices of a volume from one sample that way.
fn noise([x, y, z]: [u32; 3]) -> [u8; 4] {
    let random =
        |x: u32, y: u32| blake3::hash(&[x as u8, y as u8, z as u8]).as_bytes()[..2].to_vec();
    let (here, moved) = (random(x, y), random(x.wrapping_sub(37), y.wrapping_sub(17)));
    [here[0], moved[0], here[1], moved[1]]
}

fn sky([x, y, face]: [u32; 3]) -> [u8; 4] {
    let [across, up] = [x, y].map(|at| (at as f32 + 0.5) / 32.0 - 1.0);
    let height = match face {
        2 => 1.0,
        3 => -1.0,
        _ => up,
    } / (1.0 + across * across + up * up).sqrt();
    let far = if height > 0.0 {
        glam::vec3(60.0, 110.0, 200.0)
    } else {
        glam::vec3(70.0, 60.0, 50.0)
    };
    let color = glam::vec3(215.0, 215.0, 220.0).lerp(far, height.abs().sqrt());
    [color.x as u8, color.y as u8, color.z as u8, u8::MAX]
}

/// Bars of colour over a ramp of greys, and a chequered disc.
fn test_card([x, y, _]: [u32; 3]) -> [u8; 4] {
    let bar = 7 - x / 64;
    let [r, g, b] = if x.abs_diff(256).pow(2) + y.abs_diff(160).pow(2) < 80 * 80 {
        [if (x / 16 + y / 16) % 2 == 0 { 235 } else { 20 }; 3]
    } else if y < 64 {
        [(x / 2) as u8; 3]
    } else {
        [2, 4, 1].map(|bit| if bar & bit == 0 { 30 } else { 210 })
    };
    [r, g, b, u8::MAX]
}
