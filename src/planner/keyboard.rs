//! The texture that tells shaders which keys are down, laid out as on Shadertoy.

use std::sync::Arc;

use crate::asset::Image;
use crate::scene::{Format, Keys, Size};
use crate::shader::Language;

pub const NAME: &str = "keyboard";

const SIZE: Size = Size {
    width: 256,
    height: 3,
};

/// The keys are in row 0, which is the top one in WGSL and the bottom one in GLSL.
pub fn image(keys: Keys, language: Language) -> Arc<Image> {
    let row = if language == Language::Glsl {
        SIZE.height - 1
    } else {
        0
    };
    let mut texels = vec![0; SIZE.pixels() as usize];
    for code in keys.browser_codes() {
        texels[(row * SIZE.width + u32::from(code)) as usize] = u8::MAX;
    }
    Arc::new(Image::new(
        SIZE,
        1,
        Format::of(wgpu::TextureFormat::R8Unorm),
        vec![texels],
    ))
}
