//! Takes the notes of a frame that is to be explained.

use std::sync::Arc;

use glam::{Mat4, Vec3};

use super::binder::Binder;
use super::framebuffers::RenderTarget;
use super::inputs::ShaderInputs;
use super::resolved_draw::ResolvedDraw;
use super::uniforms::Packer;
use super::values::Values;
use crate::asset::Part;
use crate::diagnostic::Place;
use crate::files::BUILTIN;
use crate::plan::{CameraNote, DrawNote};
use crate::shader::{Program, Shape, Uniform};

/// Built-in effects and materials are not the user's to mend.
fn is_users(place: &Place) -> bool {
    let library = format!("{BUILTIN}scripts/");
    place
        .source()
        .is_some_and(|source| !source.name.starts_with(&library))
}

/// For the program that `binder` has just bound.
pub fn of_pass(program: &Arc<Program>, binder: &mut Binder) -> DrawNote {
    let builder = &binder.resources.builder;
    DrawNote {
        pass: builder.pass_name().into(),
        pass_place: builder.frame().places.len().saturating_sub(1),
        place: builder.pass_place(),
        number: 0,
        part: 0,
        subject: None,
        has_mesh: false,
        program: program.clone(),
        is_set: std::mem::take(&mut binder.last_set),
        ignores_transform: false,
        idle_depth_test: None,
        is_masked: false,
        transposed_matrix: None,
        camera: None,
        blend_constant: [0.0; 4],
        omission: None,
    }
}

/// `transform` is the draw's own.
pub fn of_draw(
    of_pass: DrawNote,
    (resolved, part): (&ResolvedDraw, &Part),
    transform: Mat4,
    target: &RenderTarget,
) -> DrawNote {
    let ResolvedDraw {
        draw,
        settings,
        values,
        entry_uniforms,
        ..
    } = resolved;
    let bytes = |model: Mat4| {
        let values = Values { model, ..*values };
        let inputs = ShaderInputs {
            settings,
            values: &values,
            mesh_material: &part.material,
            entry_uniforms: *entry_uniforms,
        };
        Packer::pack(&of_pass.program, &inputs)
            .map(|packer| packer.bytes)
            .ok()
    };
    // A normal matrix stays the same under a move, and places nothing.
    let moved = Mat4::from_translation(Vec3::new(1.0, 2.0, 3.0));
    let at_origin = bytes(Mat4::IDENTITY);
    let ignores_transform = transform != Mat4::IDENTITY && at_origin == bytes(moved);
    let depth_test = settings.first(|layer| Some((layer.depth_test?.0, &layer.place)));
    let is_idle = |test: Option<wgpu::CompareFunction>| {
        target.depth.is_none() && test.is_some_and(|test| test != wgpu::CompareFunction::Always)
    };
    let masks = settings.first(|layer| layer.write_mask.as_ref());
    let is_masked = |index| {
        masks
            .and_then(|masks| masks.get(index))
            .is_some_and(|mask| mask.is_empty())
    };
    DrawNote {
        place: draw
            .map(|draw| draw.place.clone())
            .filter(is_users)
            .unwrap_or_else(|| of_pass.place.clone()),
        subject: draw.map(|draw| match (&draw.mesh, &draw.text) {
            (Some(mesh), _) => format!("the draw of `{}`", mesh.value),
            (_, Some(_)) => "the label".into(),
            _ => "the draw".into(),
        }),
        has_mesh: draw.is_some_and(|draw| draw.mesh.is_some()),
        ignores_transform,
        idle_depth_test: depth_test
            .filter(|(test, place)| is_idle(*test) && is_users(place))
            .map(|(_, place)| place.clone()),
        is_masked: !target.colors.is_empty() && (0..target.colors.len()).all(is_masked),
        transposed_matrix: is_transposed(transform)
            .then(|| "the matrix".into())
            .or_else(|| transposed_uniform(&of_pass.program, &at_origin?)),
        camera: values.camera.map(|camera| CameraNote {
            near: camera.view.near,
            far: camera.view.far,
            field_of_view: camera.view.field_of_view().map(f32::to_degrees),
        }),
        blend_constant: entry_uniforms.blend_constant,
        ..of_pass
    }
}

fn is_transposed(matrix: Mat4) -> bool {
    matrix.w_axis == glam::Vec4::W && matrix.row(3) != glam::Vec4::W
}

fn transposed_uniform(program: &Program, bytes: &[u8]) -> Option<String> {
    let is_it = |uniform: &&Uniform| {
        let is_matrix = matches!(uniform.shape, Shape::Numbers { rows: 4, columns: 4, scalar, .. } if scalar.width == 4);
        is_matrix
            && is_transposed(Mat4::from_cols_array(&bytemuck::pod_read_unaligned(
                &bytes[uniform.offset..][..64],
            )))
    };
    program
        .reflection
        .uniforms
        .iter()
        .find(is_it)
        .map(|uniform| format!("the uniform `{}`", uniform.name))
}
