//! An explanation as programs get it, and as a terminal shows it.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};
use utoipa::ToSchema;

use crate::diagnostic::{Diagnostic, Report};
use crate::shader::probe::Logged;

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
pub struct Explanation {
    /// About the whole frame.
    pub findings: Vec<Finding>,
    /// Each clear and each primitive that covers the pixel, in order.
    pub history: Vec<Event>,
    /// The entry of `history` that was traced.
    pub event: Option<usize>,
    /// What the traced run of the shader was given.
    pub inputs: Vec<Input>,
    pub trace: Vec<Assignment>,
    /// The run made more assignments or prints than are listed.
    pub trace_cut: bool,
    pub prints: Vec<Print>,
    /// What is missing from this answer, or is not exact.
    pub notes: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Finding {
    /// Such as `all_culled`.
    pub code: String,
    #[serde(flatten)]
    pub diagnostic: Diagnostic,
}

impl Finding {
    pub fn all_of(report: Report) -> Vec<Self> {
        let finding = |diagnostic: Diagnostic| Self {
            code: diagnostic.code.unwrap_or("scene_warning").into(),
            diagnostic,
        };
        report.0.into_iter().map(finding).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Cleared,
    Written,
    Discarded,
    DepthFailed,
    StencilFailed,
    Scissored,
    Culled,
}

/// Colours are as the buffer holds them, from 0 to 1 in the 8-bit and 10-bit formats.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[schema(as = PixelEvent)]
pub struct Event {
    pub pass: String,
    pub draw: Option<u32>,
    /// Of a model with several.
    pub part: Option<u32>,
    pub instance: Option<u32>,
    /// As `gl_PrimitiveID` counts those that the draw was given. Null where the adapter cannot tell.
    pub primitive: Option<u32>,
    pub outcome: Outcome,
    /// What the shader gave, or the clear.
    pub output: Option<Vec<Json>>,
    pub before: Option<Vec<Json>>,
    pub after: Option<Vec<Json>>,
    /// The fragment's depth, and that which it was tested against.
    pub depth: Option<f32>,
    pub depth_before: Option<f32>,
    /// With several samples a pixel, how many have this outcome.
    pub samples: Option<u32>,
    pub file: Option<String>,
    pub line: Option<usize>,
}

#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[schema(as = ShaderInput)]
pub struct Input {
    pub name: String,
    pub value: Json,
}

#[derive(Clone, Serialize, Deserialize, ToSchema)]
pub struct Assignment {
    pub file: String,
    pub line: usize,
    pub name: String,
    pub value: Json,
}

#[derive(Clone, Serialize, Deserialize, ToSchema)]
pub struct Print {
    pub file: String,
    pub line: usize,
    pub text: String,
}

/// With as few digits as give the same float of 32 bits.
pub fn float(number: f32) -> Json {
    match number {
        _ if number.is_nan() => json!("NaN"),
        f32::INFINITY => json!("inf"),
        f32::NEG_INFINITY => json!("-inf"),
        _ => json!(number.to_string().parse().unwrap_or(f64::from(number))),
    }
}

pub fn to_json(value: &Logged) -> Json {
    match value {
        Logged::Float(number) => float(*number),
        Logged::Whole(number) => json!(number),
        Logged::Bool(flag) => json!(flag),
        Logged::List(items) => items.iter().map(to_json).collect(),
        Logged::Record(members) => members
            .iter()
            .map(|(name, member)| (name.clone(), to_json(member)))
            .collect(),
    }
}

/// For people: at most five digits.
pub fn short(value: &Json) -> String {
    let join = |parts: Vec<String>| parts.join(", ");
    match value {
        Json::Number(number) if number.is_f64() => {
            let rounded: f64 = format!("{:.4e}", number.as_f64().unwrap_or(0.0))
                .parse()
                .unwrap_or(0.0);
            if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
                format!("{rounded}")
            } else {
                format!("{rounded:e}")
            }
        }
        Json::String(word) => word.clone(),
        Json::Array(items) => format!("({})", join(items.iter().map(short).collect())),
        Json::Object(members) => {
            format!(
                "{{ {} }}",
                join(
                    members
                        .iter()
                        .map(|(name, member)| format!("{name}: {}", short(member)))
                        .collect()
                )
            )
        }
        other => other.to_string(),
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "pass `{}`", self.pass)?;
        for (what, number) in [
            ("draw", self.draw),
            ("instance", self.instance),
            ("primitive", self.primitive),
        ] {
            number
                .iter()
                .try_for_each(|number| write!(f, ", {what} {number}"))?;
        }
        write!(f, ": {}", short(&json!(self.outcome)).replace('_', " "))?;
        let [output, before, after] =
            [&self.output, &self.before, &self.after].map(|values| short(&json!(values)));
        match (self.outcome, self.depth.zip(self.depth_before)) {
            (Outcome::Cleared, _) => write!(f, " to {after}"),
            (Outcome::Written, _) if self.output.is_some() => {
                write!(f, "; {output} on {before} gives {after}")
            }
            (Outcome::Written, _) => write!(f, "; {before} becomes {after}"),
            (Outcome::DepthFailed, Some((depth, before))) => {
                write!(f, "; {depth} against {before}")
            }
            _ => Ok(()),
        }
    }
}

/// All but the findings, which are shown as diagnostics are.
impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mark = |index| if self.event == Some(index) { '>' } else { ' ' };
        let sections: [(&str, Vec<String>); 5] = [
            (
                "History",
                self.history
                    .iter()
                    .enumerate()
                    .map(|(index, event)| format!("{} {index}  {event}", mark(index)))
                    .collect(),
            ),
            (
                "Inputs",
                self.inputs
                    .iter()
                    .map(|input| format!("  {} = {}", input.name, short(&input.value)))
                    .collect(),
            ),
            (
                "Trace",
                self.trace
                    .iter()
                    .map(|step| {
                        format!(
                            "  {}:{}  {} = {}",
                            step.file,
                            step.line,
                            step.name,
                            short(&step.value)
                        )
                    })
                    .collect(),
            ),
            (
                "Prints",
                self.prints
                    .iter()
                    .map(|print| format!("  {}:{}  {}", print.file, print.line, print.text))
                    .collect(),
            ),
            (
                "Notes",
                self.notes.iter().map(|note| format!("  {note}")).collect(),
            ),
        ];
        for (title, lines) in sections.iter().filter(|(_, lines)| !lines.is_empty()) {
            writeln!(f, "{title}\n{}", lines.join("\n"))?;
        }
        Ok(())
    }
}
