//! A text as a quad, with a picture of how much of each pixel its glyphs cover.

use std::sync::Arc;

use ab_glyph::{Font, FontRef, OutlinedGlyph, ScaleFont, point};
use wgpu::AddressMode;

use super::Image;
use super::geometry::{Part, Surface};
use super::material::MeshMap;
use super::model::{Model, Shading};
use crate::diagnostic::{Report, Result, contain_panic};
use crate::limits::Limits;
use crate::scene::{Data, Filter, Primitive, Size};

/// `pixels` is the height of the font's em. With no `font`, it is DejaVu Sans.
pub fn label(text: &str, font: Option<&[u8]>, pixels: f32, limits: &Limits) -> Result<Model> {
    let image = contain_panic("drawing a text", || {
        let unreadable = |_| {
            Report::error("the font cannot be read").hint("name a whole TrueType or OpenType file")
        };
        coverage(
            text,
            &FontRef::try_from_slice(font.unwrap_or(dejavu::sans::regular()))
                .map_err(unreadable)?,
            pixels,
            limits,
        )
    })?;
    let mut quad = Surface::new(Primitive::Triangles, Some(vec![0, 2, 1, 1, 2, 3]));
    quad.add("position", 2, vec![0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 1.0]);
    quad.material.set(
        "text_size",
        Data::Numbers(image.size.pair().map(f64::from).into()),
    );
    quad.material.maps.push(MeshMap {
        filter: Filter {
            linear: true,
            mipmaps: None,
        },
        wrap: [AddressMode::ClampToEdge; 2],
        ..MeshMap::new("text_map", Arc::new(image))
    });
    Ok(Model {
        shading: Shading::Text,
        ..Model::of_part(Part::new(quad, &[]))
    })
}

fn coverage(text: &str, font: &FontRef, pixels: f32, limits: &Limits) -> Result<Image> {
    let font =
        font.as_scaled(pixels * font.height_unscaled() / font.units_per_em().unwrap_or(1000.0));
    let line_height = (font.height() + font.line_gap()).round();
    let (mut glyphs, mut right, mut lines) = (Vec::<OutlinedGlyph>::new(), 1.0f32, 0.0);
    for line in text.replace('\t', "    ").split('\n') {
        let (mut pen, mut before) = (
            point(0.0, font.ascent().round() + lines * line_height),
            None,
        );
        for letter in line.chars().filter(|letter| !letter.is_control()) {
            let id = font.glyph_id(letter);
            pen.x += before
                .replace(id)
                .map_or(0.0, |before| font.kern(before, id));
            glyphs.extend(font.outline_glyph(id.with_scale_and_position(font.scale(), pen)));
            pen.x += font.h_advance(id);
            right = right.max(pen.x);
        }
        lines += 1.0;
    }
    // Slanted and accented glyphs reach beyond their line.
    let (mut low, mut high) = (
        point(0.0, 0.0),
        point(right, (lines * line_height).max(1.0)),
    );
    for bounds in glyphs.iter().map(OutlinedGlyph::px_bounds) {
        low = point(low.x.min(bounds.min.x), low.y.min(bounds.min.y));
        high = point(high.x.max(bounds.max.x), high.y.max(bounds.max.y));
    }
    let size = Size::new(
        (high.x - low.x).ceil() as u32,
        (high.y - low.y).ceil() as u32,
    );
    limits.check_size(size)?;
    let mut texels = vec![0u8; size.pixels() as usize];
    for glyph in glyphs {
        let corner = glyph.px_bounds().min - low;
        glyph.draw(|x, y, covered| {
            let at = (corner.y as usize + y as usize) * size.width as usize
                + corner.x as usize
                + x as usize;
            if let Some(texel) = texels.get_mut(at) {
                *texel = texel.saturating_add((covered * 255.0).round() as u8);
            }
        });
    }
    Ok(Image::flat(size, wgpu::TextureFormat::R8Unorm, texels))
}
