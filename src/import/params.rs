//! Parameters for the values that a shader declares.

use crate::scene::{Data, Param, ParamKind};
use crate::shader::{Shape, Uniform};

/// A bound that the default lies beyond is moved out to it.
pub fn bound(param: &mut Param, least: Option<f64>, most: Option<f64>) {
    let default = param.default.numbers().unwrap_or_default().into_owned();
    param.min = least.map(|least| default.iter().copied().fold(least, f64::min));
    param.max = most.map(|most| default.iter().copied().fold(most, f64::max));
}

pub fn for_uniform(uniform: &Uniform) -> Option<Param> {
    let Shape::Numbers {
        scalar,
        rows,
        columns: 1,
        ..
    } = uniform.shape
    else {
        return None;
    };
    let initial = uniform
        .notes
        .initial
        .clone()
        .unwrap_or_else(|| vec![0.0; rows as usize]);
    // The shortest decimal that is the same float: 0.1, not 0.10000000149.
    let is_float = scalar.kind == naga::ScalarKind::Float;
    let tidy = |number: f64| {
        if is_float {
            (number as f32).to_string().parse().unwrap_or(number)
        } else {
            number
        }
    };
    let initial: Vec<f64> = initial.into_iter().map(tidy).collect();
    let is_color = ["color", "colour", "tint"]
        .iter()
        .any(|word| uniform.name.to_lowercase().contains(word));
    let (kind, default) = match (&initial[..], uniform.notes.choices.first()) {
        (_, Some(first)) => (ParamKind::Choice, Data::Choice(0, first.clone())),
        ([flag], _) if uniform.notes.is_bool => (ParamKind::Bool, Data::Bool(*flag != 0.0)),
        ([number], _) => (
            if is_float {
                ParamKind::Float
            } else {
                ParamKind::Int
            },
            Data::Number(*number),
        ),
        ([r, g, b, rest @ ..], _) if is_color => (
            ParamKind::Color,
            Data::AnyVector([*r, *g, *b, *rest.first().unwrap_or(&1.0)], initial.len()),
        ),
        _ => (ParamKind::Vector, Data::Numbers(initial)),
    };
    Some(Param {
        choices: uniform.notes.choices.clone(),
        ..Param::free(kind, default)
    })
}
