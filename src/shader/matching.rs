//! Which output of one stage gives each input of the next its value.

use naga::{BuiltIn, Interpolation};

use super::ir::{Language, Port, StageIr};
use crate::diagnostic::{Result, suggest};

/// A value that the fragment stage takes, at the location of its index.
pub struct Varying<'a> {
    pub source: VaryingSource<'a>,
    pub input: &'a Port,
}

pub enum VaryingSource<'a> {
    Output(&'a Port),
    PointCoord,
    PrimitiveId,
    /// See [`super::probe::abi::IDENTITY`].
    Identity,
}

impl Varying<'_> {
    pub fn is_flat(&self) -> bool {
        self.input.interpolation == Some(Interpolation::Flat)
            || self.input.scalar.kind != naga::ScalarKind::Float
    }
}

pub fn is_point_coord(fragment: &StageIr, input: &Port) -> bool {
    let is_named =
        fragment.language == Language::Wgsl && input.name == "point_coord" && input.components == 2;
    is_named || input.builtin == Some(BuiltIn::PointCoord)
}

/// For an input that the shader declares: by location where both sides give one, else by name, as
/// OpenGL does. `outputs` are those of `writer`.
pub fn own_output<'a>(
    writer: &StageIr,
    outputs: &'a [Port],
    reader: &StageIr,
    input: &Port,
) -> Result<&'a Port> {
    let own = || outputs.iter().filter(|output| output.is_own());
    let by_location = own().find(|output| {
        output.location.is_some()
            && (output.location, output.is_patch) == (input.location, input.is_patch)
    });
    let by_name = || own().find(|output| output.name == input.name && output.index == input.index);
    let place = || reader.unit.first_mention(&input.name);
    let (kind, file) = (writer.kind.name(), &writer.unit.main().name);

    let output = by_location.or_else(by_name).ok_or_else(|| {
        let report = place().error(format!(
            "the {kind} shader `{file}` has no output `{}`",
            input.name
        ));
        report.hint(suggest(&input.name, own().map(|output| &output.name)))
    })?;
    if (output.scalar, output.components) != (input.scalar, input.components) {
        let message = format!(
            "`{}` is a {} here, but the {kind} shader writes a {}",
            input.name,
            input.type_name(),
            output.type_name()
        );
        return Err(place()
            .error(message)
            .hint(format!("give it the type of `{}` in `{file}`", output.name)));
    }
    if output.is_patch != input.is_patch {
        let report = place().error(format!(
            "`{}` is `patch` either here or in `{file}`, but not in both",
            input.name
        ));
        return Err(report.hint("declare it alike in the two shaders"));
    }
    Ok(output)
}

/// For a built-in input. With no such output it is zero.
pub fn builtin_output<'a>(outputs: &'a [Port], input: &Port) -> Option<&'a Port> {
    let identity = |port: &Port| (port.builtin, port.emulated, port.index);
    outputs
        .iter()
        .find(|output| output.is_active && identity(output) == identity(input))
}

/// Outputs with no location take the lowest free ones, in the order declared.
pub fn color_outputs(fragment: &StageIr, has_second_source: bool) -> Result<Vec<(u32, &Port)>> {
    let own = || fragment.outputs.iter().filter(|port| port.is_own());
    if has_second_source {
        let [first, second] = [false, true].map(|is_second| {
            own().find(|port| port.is_second_source == is_second && port.location.unwrap_or(0) == 0)
        });
        let (Some(first), Some(second)) = (first, second) else {
            let report = fragment
                .unit
                .start()
                .error("`blend` has a `src1` factor, but this shader gives no second colour");
            return Err(report.hint("declare one as `layout(location = 0, index = 1) out vec4`, or in WGSL with `@blend_src(1)`"));
        };
        return Ok(vec![(0, first), (0, second)]);
    }
    let ports = || own().filter(|port| !port.is_second_source);
    let mut free = (0..).filter(|location| ports().all(|port| port.location != Some(*location)));
    let located = ports().filter_map(|port| Some((port.location.or_else(|| free.next())?, port)));
    Ok(located.filter(|(_, port)| port.is_active).collect())
}
