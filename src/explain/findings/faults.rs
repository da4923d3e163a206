//! Findings about what a shader did while it ran: NaN, indices out of range, and loops cut short.

use naga::MathFunction;

use super::flow::Flow;
use super::survey::{GroupResult, Record, Survey};
use crate::diagnostic::{Place, Report, Result};
use crate::explain::programs;
use crate::explain::subject::Subject;
use crate::plan::Binding;
use crate::shader::probe::abi::inspection::{
    self, FETCHED_BEYOND_FIRST, FETCHED_INSIDE, Fault, HAD_NO_NAN, WROTE_NOTHING,
};
use crate::shader::probe::{Operation, SiteKind};
use crate::shader::{Resource, ResourceKind, StageKind};

pub fn leaks(record: &Record) -> bool {
    inspection::unpack_fault(record.fault)
        .is_some_and(|(fault, ..)| matches!(fault, Fault::Nan | Fault::Infinity))
}

pub fn find(subject: &Subject, survey: &Survey) -> Result<Report> {
    // The survey looks for NaN only where it mostly arises. Now that there is some, look everywhere.
    let leaking = survey
        .results
        .iter()
        .filter(|result| result.records.iter().any(leaks));
    let leaking: Vec<_> = leaking
        .take(super::MOST_DOUBTS)
        .map(|result| result.group)
        .collect();
    let thorough = match leaking.is_empty() {
        true => Vec::new(),
        false => {
            Survey::with(
                subject,
                &Flow::of(subject.frame, subject.revision),
                leaking,
                true,
            )?
            .results
        }
    };
    let (mut report, mut has_source) = (Report::default(), false);
    for result in &survey.results {
        let closer = thorough.iter().find(|other| {
            std::ptr::eq(other.group, result.group) && other.records.iter().any(leaks)
        });
        for record in &closer.unwrap_or(result).records {
            if let Some(found) = of_record(subject, result, record, has_source) {
                has_source |= leaks(record);
                report.add(found);
            }
        }
    }
    Ok(report)
}

/// A place in a built-in shader is none that the user can mend.
pub fn place_in(result: &GroupResult, record: &Record, line: Option<u32>) -> Place {
    match line.filter(|line| *line > 0) {
        _ if !programs::is_users(&record.stage) => result.group.note().place.clone(),
        Some(line) => record.stage.file.unit.line(line as usize),
        None => record.stage.file.unit.first_mention("main"),
    }
}

/// With `has_source`, an earlier stage or pass is known to give NaN or infinity.
fn of_record(
    subject: &Subject,
    result: &GroupResult,
    record: &Record,
    has_source: bool,
) -> Option<Report> {
    let legend = &record.stage.legend;
    let Some((fault, site, index)) = inspection::unpack_fault(record.fault) else {
        return unwritten(result, record);
    };
    let site = site.and_then(|site| legend.sites.get(site));
    let place = place_in(
        result,
        record,
        site.map(|site| site.line)
            .filter(|line| *line > 0)
            .or(legend.lints.result_line),
    );
    let [x, y] = record.witness;
    let example = if record.stage.kind == StageKind::Fragment {
        format!(", for example at pixel ({x}, {y})")
    } else {
        String::new()
    };
    let array = |name: &str| {
        if name.is_empty() {
            "an array".into()
        } else {
            format!("`{name}`")
        }
    };
    let (code, message, hint) = match (fault, site.map(|site| &site.kind)) {
        (Fault::LoopCut, _) => (
            "loop_cut",
            format!("the driver cut this loop short{example}: Mesa's CPU drivers end all of a shader's loops after 65,535 rounds together"),
            "check that the loop can end; if it needs so many rounds, spread the work over several passes".into(),
        ),
        (Fault::Index, Some(SiteKind::Index { name, length })) => {
            let items = length.map_or("fewer items".into(), |length| format!("{length} items, from 0 to {}", length - 1));
            let message = format!("the index {index} is out of range{example}: {} has {items}", array(name));
            ("index_out_of_range", message, "look for `<=` in the place of `<`, or clamp the index".into())
        }
        (Fault::UnsetItem, Some(SiteKind::UnsetItem { name })) => (
            "unset_uniform",
            format!("nothing sets the uniform `{name}[{index}]`, so it is zero where this line reads it"),
            "give that item a value in `uniforms`, or read only as many as are set".into(),
        ),
        (Fault::FetchOutside, Some(SiteKind::TexelFetch { name })) if record.flags & FETCHED_INSIDE == 0 => (
            "index_out_of_range",
            format!("every texel that this line fetches is out of range: none lies within `{name}`"),
            "texels count from 0 to one less than the texture's size".into(),
        ),
        (Fault::FirstTexel, Some(SiteKind::TexelFetch { name })) if record.flags & FETCHED_BEYOND_FIRST == 0 && texture(subject, result, name).is_some_and(|(width, ..)| width > 1) => (
"one_texel", format!("every fragment fetches from the first column of `{name}`: its coordinate is below 1 before it becomes an integer"),
"a fetch counts texels; multiply by the texture's size, or sample it instead".into()),
(Fault::SampleFar, Some(SiteKind::Sample { name })) if texture(subject, result, name).is_some_and(|(width, clamps, is_file)| clamps && width > 1 && (is_file || index >= width as i32 / 2)) => (
"clamped_texture", format!("`{name}` is sampled at coordinates beyond {index}, and clamps them to 1, which smears its edge"),
"coordinates go from 0 to 1: divide pixels by the size, or give the texture `wrap = \"repeat\"` to tile it".into()),
(Fault::Nan | Fault::Infinity | Fault::HiddenNan, kind) => {
            let operation = match kind {
                Some(SiteKind::Operation(operation)) => operation,
                _ => &Operation::Arithmetic,
            };
            let is_passed_on = has_source && (fault == Fault::HiddenNan || matches!(operation, Operation::Read(_) | Operation::Input(_)));
            let is_harmless = fault == Fault::HiddenNan && (record.flags & HAD_NO_NAN != 0 || !programs::is_users(&record.stage));
            // A draw that leaves nothing has a finding of its own, and that is the cause.
            if is_passed_on || is_harmless || (!result.has_samples && matches!(operation, Operation::Read(_))) {
                return unwritten(result, record);
            }
            let (cause, hint) = cause_of(operation);
            let what = if fault == Fault::Infinity { "infinity" } else { "NaN" };
            let reach = match fault {
                Fault::HiddenNan => " in every run of the shader".into(),
                _ => format!(" and reaches the {} shader's output{example}", record.stage.kind.name()),
            };
            (if fault == Fault::Infinity { "infinity" } else { "nan" }, format!("{what} first arises here{reach}: {cause}"), hint)
        }
        _ => return unwritten(result, record),
    };
    Some(place.warning(message).hint(hint).coded(code))
}

/// The width of what a draw binds to a texture, whether that is clamped, and whether it is from a file.
fn texture(subject: &Subject, result: &GroupResult, name: &str) -> Option<(u32, bool, bool)> {
    let at = *result.group.draws.first()?;
    let bound = || {
        subject
            .note(at)
            .program
            .reflection
            .resources
            .iter()
            .zip(&subject.plan().setup(subject.draw(at)).program.bindings)
    };
    let (resource, binding) =
        bound().find(|(resource, _)| !resource.is_sampler() && resource.name() == name)?;
    let clamps = bound().any(|pair| match pair {
        (
            Resource {
                kind: ResourceKind::Sampler { textures, .. },
                ..
            },
            Binding::Sampler(state),
        ) => {
            textures.contains(&resource.binding) && state.wrap[0] == wgpu::AddressMode::ClampToEdge
        }
        _ => false,
    });
    match binding {
        Binding::Image { size, .. } => Some((size.width, clamps, true)),
        Binding::Slot(slot) => Some((
            subject.plan().slots[slot.index].kind.image()?.size.width,
            clamps,
            false,
        )),
        Binding::Sampler(_) => None,
    }
}

fn unwritten(result: &GroupResult, record: &Record) -> Option<Report> {
    (record.flags & WROTE_NOTHING != 0).then(|| {
        let warning = place_in(result, record, record.stage.legend.lints.result_line);
        let warning = warning.warning("some fragments end without this line, so their colour is never written, which in OpenGL leaves it undefined");
        warning.hint("assign the output in every branch and before every `return`, or `discard`").coded("not_always_written")
    })
}

fn cause_of(operation: &Operation) -> (String, String) {
    use MathFunction::*;
    let (cause, hint) = match operation {
        Operation::Division => (
            "this line divides by zero",
            "see why the divisor is zero, or keep it away from that with `max(x, 1e-6)`",
        ),
        Operation::Function(Normalize) => (
            "`normalize` is given a vector of length zero",
            "see why the vector is zero: is it set, and passed on by each stage?",
        ),
        Operation::Function(Sqrt | InverseSqrt) => (
            "a square root is taken of a number that is not above zero",
            "write `sqrt(max(x, 0.0))`",
        ),
        Operation::Function(Pow) => (
            "`pow` is undefined for a negative base, and for 0 to a power of 0 or less",
            "write `pow(max(x, 0.0), y)`, or multiply",
        ),
        Operation::Function(Log | Log2) => (
            "a logarithm is taken of a number that is not above zero",
            "write `log(max(x, 1e-6))`",
        ),
        Operation::Function(Asin | Acos | Acosh | Atanh) => (
            "the argument of an inverse function such as `acos` is out of its range",
            "clamp it, as in `acos(clamp(x, -1.0, 1.0))`",
        ),
        Operation::Function(SmoothStep) => (
            "the two edges of `smoothstep` are equal",
            "keep them apart, or use `step`",
        ),
        Operation::Read(name) | Operation::Input(name) => {
            return (
                format!("`{name}` already holds it"),
                format!("look at what gives `{name}` its value"),
            );
        }
        _ => (
            "a number grows beyond what a float holds",
            "end the loop, or clamp the value, before it overflows",
        ),
    };
    (cause.into(), hint.into())
}
