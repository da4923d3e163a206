//! The JSON in an ISF shader's first comment.

use std::sync::Arc;

use serde_json::Value as Json;

use crate::diagnostic::{Place, Result, Source};
use crate::import::params;
use crate::scene::{Data, Param, ParamKind, SoundRows};

/// What follows the first `/*`, if that is JSON with a key of ISF, and where that begins.
fn comment(text: &str) -> Option<(usize, &str)> {
    let start = text.find("/*")? + 2;
    let inside = &text[start..start + text[start..].find("*/")?];
    let keys = [
        "ISFVSN",
        "INPUTS",
        "PASSES",
        "CATEGORIES",
        "DESCRIPTION",
        "CREDIT",
        "IMPORTED",
    ];
    let is_isf = keys
        .iter()
        .any(|key| inside.contains(&format!("\"{key}\"")))
        || text.contains("isf_FragNormCoord");
    (inside.trim_start().starts_with('{') && is_isf).then_some((start, inside))
}

pub fn is_isf(text: &str) -> bool {
    comment(text).is_some()
}

pub fn read(source: &Arc<Source>) -> Result<Json> {
    let Some((start, json)) = comment(&source.text) else {
        let report = Place::Line(source.clone(), 1).error("this is no ISF shader");
        return Err(report
            .hint("one begins with a comment that holds JSON; name other shaders as `fragment`"));
    };
    serde_json::from_str(&as_strict_json(json)).map_err(|error| {
        let line = source.text[..start].matches('\n').count() + error.line().max(1);
        let reason = error.to_string();
        let report = Place::Line(source.clone(), line as u32).error(format!(
            "invalid JSON: {}",
            reason.split(" at line").next().unwrap_or("")
        ));
        report.hint("the first comment of an ISF shader is one JSON object")
    })
}

/// ISF's own tools take a comma before a closing bracket, and tabs and line ends in a text.
fn as_strict_json(json: &str) -> String {
    let (mut strict, mut in_text, mut is_escaped) = (String::new(), false, false);
    for (at, letter) in json.char_indices() {
        let is_spare = match letter {
            ',' => !in_text && json[at + 1..].trim_start().starts_with([']', '}']),
            _ => in_text && letter.is_control(),
        };
        strict.push(if is_spare { ' ' } else { letter });
        in_text ^= letter == '"' && !is_escaped;
        is_escaped = letter == '\\' && !is_escaped;
    }
    strict
}

/// Flags and numbers are written in several ways.
pub fn number(value: &Json) -> Option<f64> {
    match value {
        Json::Bool(flag) => Some(u8::from(*flag).into()),
        Json::String(text) if ["true", "yes"].contains(&text.to_lowercase().as_str()) => Some(1.0),
        Json::String(text) => text.trim().parse().ok(),
        _ => value.as_f64(),
    }
}

pub fn is_on(value: &Json) -> bool {
    number(value).is_some_and(|number| number != 0.0)
}

fn numbers(value: &Json) -> Vec<f64> {
    value
        .as_array()
        .map_or(std::slice::from_ref(value), Vec::as_slice)
        .iter()
        .filter_map(number)
        .collect()
}

pub enum Input {
    /// With its type in GLSL.
    Value(&'static str, Box<Param>),
    Picture,
    Sound(SoundRows),
}

impl Input {
    /// None for an unknown `TYPE`.
    pub fn read(keys: &Json) -> Option<Self> {
        let [default, least, most] = ["DEFAULT", "MIN", "MAX"].map(|key| numbers(&keys[key]));
        let (least, most) = (
            least.into_iter().reduce(f64::min),
            most.into_iter().reduce(f64::max),
        );
        let at = |index: usize, otherwise: f64| default.get(index).copied().unwrap_or(otherwise);
        let (ty, mut param) = match keys["TYPE"].as_str()? {
            "image" => return Some(Self::Picture),
            "audio" => return Some(Self::Sound(SoundRows::Waveform)),
            "audioFFT" => return Some(Self::Sound(SoundRows::Spectrum)),
            "event" => ("bool", Param::free(ParamKind::Bool, Data::Bool(false))),
            "bool" => (
                "bool",
                Param::free(ParamKind::Bool, Data::Bool(at(0, 0.0) != 0.0)),
            ),
            "float" => {
                let middle = f64::midpoint(least.unwrap_or(0.0), most.unwrap_or(1.0));
                (
                    "float",
                    Param::free(ParamKind::Float, Data::Number(at(0, middle))),
                )
            }
            "long" | "int" => (
                "int",
                whole_number(keys, default.first().copied().or(least)),
            ),
            "point2D" => (
                "vec2",
                Param::free(
                    ParamKind::Vector,
                    Data::Numbers(vec![at(0, 0.0), at(1, 0.0)]),
                ),
            ),
            "color" => (
                "vec4",
                Param::free(
                    ParamKind::Color,
                    Data::AnyVector([at(0, 0.0), at(1, 0.0), at(2, 0.0), at(3, 1.0)], 4),
                ),
            ),
            _ => return None,
        };
        if matches!(
            param.kind,
            ParamKind::Float | ParamKind::Int | ParamKind::Vector
        ) {
            params::bound(&mut param, least, most);
        }
        param.label = keys["LABEL"].as_str().map(str::to_owned);
        Some(Self::Value(ty, Box::new(param)))
    }
}

fn whole_number(keys: &Json, default: Option<f64>) -> Param {
    let values = numbers(&keys["VALUES"]);
    let chosen = default.map_or(Some(0), |default| {
        values.iter().position(|value| *value == default.trunc())
    });
    let Some(chosen) = chosen.filter(|_| !values.is_empty()) else {
        return Param::free(ParamKind::Int, Data::Number(default.unwrap_or(0.0).trunc()));
    };
    let mut choices: Vec<String> = Vec::new();
    for (index, value) in values.iter().enumerate() {
        let label = keys["LABELS"][index]
            .as_str()
            .filter(|label| !label.is_empty())
            .map_or(value.to_string(), str::to_owned);
        choices.push(if choices.contains(&label) {
            format!("{label} ({index})")
        } else {
            label
        });
    }
    let default = Data::Choice(chosen, choices[chosen].clone());
    Param {
        choices,
        choice_numbers: values,
        ..Param::free(ParamKind::Choice, default)
    }
}
