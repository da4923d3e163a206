//! Counts, cameras and matrices that can hardly be meant as they are.

use wgpu::PrimitiveTopology;

use super::groups::Group;
use crate::diagnostic::Report;
use crate::plan::{Draw, DrawNote, PlannedFrame};
use crate::shader::probe::Lints;

/// No lens is narrower; half a turn in radians is wider.
const NARROWEST_DEGREES: f32 = 3.2;
/// With less, 24 bits cannot tell apart depths that are a hundredth of their distance apart.
const LEAST_NEAR_TO_FAR: f32 = 1e-7;

/// `lints` are those of the draw's first stage.
pub fn of_draw(frame: &PlannedFrame, group: &Group, draw: &Draw, lints: &Lints) -> Report {
    let (note, name, setup) = (
        &frame.notes[draw.note.0 as usize],
        group.name(),
        frame.plan.setup(draw),
    );
    let mut report = Report::default();
    let mut warn = |code, message: String, hint: &str| {
        report.add(note.place.warning(message).hint(hint).coded(code))
    };
    let is_plain = setup.emulated.is_none()
        && note.program.recipe.options.points.is_none()
        && note.subject.is_some();

    let count = draw.vertices.len();
    if is_plain
        && setup.state.primitive.topology == PrimitiveTopology::TriangleList
        && count > 3
        && !count.is_multiple_of(3)
    {
        let message = format!(
            "{name} has {count} vertices for separate triangles, so the last {} make none",
            count % 3
        );
        warn(
            "spare_vertices",
            message,
            "a quad needs six vertices, `indices`, or `primitive = \"triangle_fan\"`",
        );
    }
    let has_own_data = setup
        .state
        .layouts
        .iter()
        .any(|layout| layout.per_instance && layout.stride > 0);
    if is_plain
        && draw.instances > 1
        && !has_own_data
        && !lints.reads_instance
        && crate::explain::shadow::is_opaque(setup)
    {
        let message = format!(
            "all {} instances of {name} land in one place: its vertex shader never asks which it is",
            draw.instances
        );
        warn(
            "identical_instances",
            message,
            "use `gl_InstanceID` or `instance_index`, or give the draw `instance_attributes`",
        );
    }
    if let Some(matrix) = &note.transposed_matrix {
        let message = format!(
            "{matrix} of {name} has its translation in the bottom row, where it changes `w`"
        );
        warn(
            "transposed_matrix",
            message,
            "a matrix is listed column by column: the translation is its numbers 13 to 15",
        );
    }
    if let Some(camera) = note.camera.filter(|_| takes_projection(note)) {
        if let Some(degrees) = camera
            .field_of_view
            .filter(|degrees| *degrees < NARROWEST_DEGREES)
        {
            let message = format!("the camera of {name} sees only {degrees:.2} degrees");
            warn(
                "narrow_camera",
                message,
                "`fov` is in degrees, not radians; 45 is usual",
            );
        }
        if camera.field_of_view.is_some()
            && setup.state.depth.is_some()
            && camera.near < camera.far * LEAST_NEAR_TO_FAR
        {
            let message = format!(
                "the camera of {name} has a `near` of {:e}, which leaves the depth buffer no precision",
                camera.near
            );
            warn(
                "depth_precision",
                message,
                "raise `near` as far as the scene allows, such as to 0.1",
            );
        }
    }
    report
}

pub fn takes_projection(note: &DrawNote) -> bool {
    note.program
        .reflection
        .uniforms
        .iter()
        .any(|uniform| uniform.engine_value.is_some_and(|value| value.projects()))
}
