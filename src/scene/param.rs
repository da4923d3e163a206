//! Parameters: the values that people and programs steer from outside.

use std::collections::BTreeMap;

use serde_json::{Value as Json, json};

use super::keyframes::{Keyframes, Track};
use super::node::{Node, Value};
use super::read::{FromNode, table, words};
use super::value::{Data, Expr, hex_color};
use crate::diagnostic::{Report, Result, listed};

/// Values that stand in for the defaults, by parameter name.
pub type Overrides = BTreeMap<String, Data>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, utoipa::ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum ParamKind {
    Float,
    Int,
    Bool,
    Vector,
    Color,
    Choice,
}

words!(ParamKind, "parameter type" {
    "float" => ParamKind::Float,
    "int" | "integer" => ParamKind::Int,
    "bool" | "boolean" => ParamKind::Bool,
    "vector" | "vec2" | "vec3" | "vec4" => ParamKind::Vector,
    "color" | "colour" => ParamKind::Color,
    "choice" => ParamKind::Choice,
});

table! {
    pub struct Declared {
        /// Left out, it follows from `default`: `1.0`, `1`, `true`, `[1, 2]`, "#ff8800", or one of `choices`.
        r#type: Option<ParamKind>,
        default: Option<Node>,
        /// The least value, of each component.
        min: Option<Node>,
        /// The greatest value, of each component.
        max: Option<Node>,
        /// The step of its slider.
        step: Option<Node>,
        /// The words of a choice. A shader receives the index.
        choices: Vec<String>,
        /// The name on its control.
        label: Option<String>,
        description: Option<String>,
        ..frames: Keyframes,
    }
}

#[derive(Clone, Debug)]
pub struct Param {
    pub kind: ParamKind,
    pub default: Data,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub step: Option<f64>,
    pub choices: Vec<String>,
    /// The number that each choice answers to, where that is not its index.
    pub choice_numbers: Vec<f64>,
    pub label: Option<String>,
    pub description: Option<String>,
    /// Moves the value for as long as nobody sets it.
    pub track: Option<Track>,
}

impl Param {
    /// A parameter with no bounds.
    pub fn free(kind: ParamKind, default: Data) -> Self {
        Self {
            kind,
            default,
            min: None,
            max: None,
            step: None,
            choices: Vec::new(),
            choice_numbers: Vec::new(),
            label: None,
            description: None,
            track: None,
        }
    }

    /// The value at `time`, when nobody has set it.
    pub fn value_at(&self, time: f64) -> Data {
        let Some(track) = &self.track else {
            return self.default.clone();
        };
        self.nearest(&track.at(time))
            .unwrap_or_else(|| self.default.clone())
    }

    /// The allowed value that is nearest to some numbers.
    pub fn nearest(&self, value: &Data) -> Option<Data> {
        let numbers = value.numbers().filter(|_| value.word().is_none())?;
        let (min, max) = (self.min.unwrap_or(f64::MIN), self.max.unwrap_or(f64::MAX));
        let whole = matches!(
            self.kind,
            ParamKind::Int | ParamKind::Bool | ParamKind::Choice
        );
        let fit = |number: &f64| {
            if whole { number.round() } else { *number }
                .max(min)
                .min(max)
        };
        self.admit(&Data::Numbers(numbers.iter().map(fit).collect()))
    }

    /// What values it takes, in words.
    pub fn allowed(&self) -> String {
        let size = self.size();
        let what = match self.kind {
            ParamKind::Bool => return "`true` or `false`".into(),
            ParamKind::Choice => return format!("one of {}", listed(&self.choices)),
            ParamKind::Float => "a number".into(),
            ParamKind::Int => "a whole number".into(),
            ParamKind::Vector => format!("{size} numbers"),
            ParamKind::Color => format!("a colour: `#rrggbb`, or {size} numbers"),
        };
        match (self.min, self.max) {
            (Some(min), Some(max)) => format!("{what} from {min} to {max}"),
            (Some(min), None) => format!("{what}, at least {min}"),
            (None, Some(max)) => format!("{what}, at most {max}"),
            (None, None) => what,
        }
    }

    fn size(&self) -> usize {
        self.default.numbers().map_or(1, |numbers| numbers.len())
    }

    /// `value` in this parameter's own form, if it is allowed.
    pub fn admit(&self, value: &Data) -> Option<Data> {
        if let (ParamKind::Choice, Some(word)) = (self.kind, value.word()) {
            let exact = self.choices.iter().position(|choice| choice == word);
            let index = exact.or(self
                .choices
                .iter()
                .position(|c| c.eq_ignore_ascii_case(word)))?;
            return Some(Data::Choice(index, self.choices[index].clone()));
        }
        if matches!(value, Data::Bool(_)) && self.kind != ParamKind::Bool {
            return None;
        }
        let mut numbers = value.numbers()?.into_owned();
        if let Data::AnyVector(all, _) = value {
            numbers = all[..self.size().clamp(3, 4)].to_vec();
        }
        let range = self.min.unwrap_or(f32::MIN.into())..=self.max.unwrap_or(f32::MAX.into());
        if !numbers.iter().all(|number| range.contains(number)) {
            return None;
        }
        match (self.kind, numbers.as_slice()) {
            (ParamKind::Float, [number]) => Some(Data::Number(*number)),
            (ParamKind::Int, [number]) if number.fract() == 0.0 => Some(Data::Number(*number)),
            (ParamKind::Bool, [number @ (0.0 | 1.0)]) => Some(Data::Bool(*number == 1.0)),
            (ParamKind::Choice, [number]) if !self.choice_numbers.is_empty() => {
                let index = self.choice_numbers.iter().position(|own| own == number)?;
                Some(Data::Choice(index, self.choices.get(index)?.clone()))
            }
            (ParamKind::Choice, [index]) if *index >= 0.0 && index.fract() == 0.0 => {
                let word = self.choices.get(*index as usize)?;
                Some(Data::Choice(*index as usize, word.clone()))
            }
            (ParamKind::Vector, _) if numbers.len() == self.size() => Some(Data::Numbers(numbers)),
            (ParamKind::Color, [r, g, b]) => {
                Some(Data::AnyVector([*r, *g, *b, 1.0], self.size().clamp(3, 4)))
            }
            (ParamKind::Color, [r, g, b, a]) if self.size() == 4 => {
                Some(Data::AnyVector([*r, *g, *b, *a], 4))
            }
            _ => None,
        }
    }

    /// As [`Self::admit`], with an error that names the parameter and what it takes.
    pub fn check(&self, name: &str, value: &Data) -> Result<Data> {
        self.admit(value).ok_or_else(|| {
            let message = format!("`{name}` cannot be {}", value.to_json());
            let is_fraction = matches!(value, Data::Number(number) if number.fract() != 0.0);
            let cure = if self.kind == ParamKind::Int && is_fraction {
                "; a `default` with a decimal point, such as 1.0, makes it a float"
            } else {
                ""
            };
            Report::error(message).hint(format!("it takes {}{cure}", self.allowed()))
        })
    }

    /// A value as it is typed in a query or on the command line: `0.5`, `1,0,0`, `true`, a word.
    pub fn parse(&self, text: &str) -> Data {
        let text = text.trim();
        let parts = text.trim_matches(['[', ']']).split(',');
        let numbers: Option<Vec<f64>> = parts.map(|part| part.trim().parse().ok()).collect();
        let color = hex_color(text).filter(|_| self.kind != ParamKind::Choice);
        match (text.to_lowercase().as_str(), numbers, color) {
            _ if self.choices.iter().any(|choice| choice == text) => Data::Word(text.into()),
            ("true" | "on", ..) => Data::Bool(true),
            ("false" | "off", ..) => Data::Bool(false),
            (_, Some(one), _) if one.len() == 1 && one[0].is_finite() => Data::Number(one[0]),
            (_, Some(many), _) if many.len() > 1 => Data::Numbers(many),
            (.., Some(color)) => color,
            _ => Data::Word(text.into()),
        }
    }

    pub fn to_json(&self, value: &Data) -> Json {
        match (self.kind, value) {
            (ParamKind::Int, Data::Number(number)) => json!(*number as i64),
            _ => value.to_json(),
        }
    }
}

impl Declared {
    fn kind(&self, default: &Data) -> ParamKind {
        let written = [&self.default, &self.min, &self.max, &self.step];
        let whole =
            |node: &&Option<Node>| node.iter().all(|n| matches!(n.value, Value::Integer(_)));
        match default {
            _ if !self.choices.is_empty() => ParamKind::Choice,
            Data::Bool(_) => ParamKind::Bool,
            Data::AnyVector(..) => ParamKind::Color,
            Data::Numbers(_) => ParamKind::Vector,
            _ if self.frames.keys.is_empty() && written.iter().all(whole) => ParamKind::Int,
            _ => ParamKind::Float,
        }
    }
}

impl FromNode for Param {
    fn from_node(node: &Node) -> Result<Self> {
        // `speed = 1.5` is short for `speed = { default = 1.5 }`.
        let short = || {
            Value::Table(vec![(
                super::Name::new("default", &node.place),
                node.clone(),
            )])
        };
        let declared = match node.entries() {
            Some(_) => Declared::from_node(node)?,
            None => Declared::from_node(&Node::new(short(), &node.place))?,
        };
        let frames = declared.frames.clone();
        let track = (!frames.keys.is_empty())
            .then(|| Track::new(frames))
            .transpose()?;
        let default = match (&declared.default, &track, declared.choices.first()) {
            (Some(default), ..) => Expr::constant(default)?,
            (None, Some(track), _) => track.at(0.0),
            (None, None, Some(first)) => Data::Word(first.clone()),
            (None, None, None) => {
                let report = node.place.error("this parameter has no `default`");
                return Err(report.hint("add one, such as `default = 0.5`"));
            }
        };
        let number = |node: &Option<Node>| node.as_ref().map(f64::from_node).transpose();
        let mut param = Self {
            kind: declared.r#type.unwrap_or_else(|| declared.kind(&default)),
            min: number(&declared.min)?,
            max: number(&declared.max)?,
            step: number(&declared.step)?,
            choices: declared.choices,
            choice_numbers: Vec::new(),
            label: declared.label,
            description: declared.description,
            track,
            default,
        };
        let place = declared
            .default
            .as_ref()
            .map_or(&node.place, |default| &default.place);
        if let (ParamKind::Float, Data::Word(_)) = (param.kind, &param.default) {
            let report = place.error("a `default` that is a word needs `choices`");
            return Err(report.hint(format!(
                "list them, as in `choices = [\"soft\", \"hard\"]`; {}",
                super::read::TOP_LEVEL_HINT
            )));
        }
        param.default = param
            .check("default", &param.default)
            .map_err(|e| e.or_at(place))?;
        if let Some(key) = declared
            .frames
            .keys
            .iter()
            .find(|key| key.value.0.len() != param.size())
        {
            let report = key
                .place
                .error("this key's `value` does not fit the parameter");
            return Err(report.hint(format!("it takes {}", param.allowed())));
        }
        Ok(param)
    }

    fn schema() -> Json {
        super::read::any_of([
            Declared::schema(),
            json!({"type": ["number", "boolean", "string", "array"]}),
        ])
    }
}
