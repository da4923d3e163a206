//! Values as they are written ([`Expr`]) and as they are in one frame ([`Data`]).

use std::borrow::Cow;
use std::sync::Arc;

use serde_json::{Value as Json, json};

use super::keyframes::Track;
use super::node::{At, Name, Node, Value};
use super::read::{FromNode, Pairs};
use crate::diagnostic::Result;

#[derive(Clone, Debug, PartialEq)]
pub enum Data {
    Bool(bool),
    Number(f64),
    Numbers(Vec<f64>),
    /// A colour or an engine vector: it fits a vector of any size. The count is its own size.
    AnyVector([f64; 4], usize),
    /// An engine matrix: a smaller matrix takes its upper left part.
    Matrix(glam::Mat4),
    Word(String),
    /// A number to a shader, a word to everything else.
    Choice(usize, String),
    List(Vec<Data>),
    Struct(Vec<(String, Data)>),
    /// An engine value that offers more than a shader has to take: members, or array items.
    Superset(Arc<Data>),
}

impl Data {
    /// The numbers in it, in order, if it holds nothing else.
    pub fn numbers(&self) -> Option<Cow<'_, [f64]>> {
        Some(match self {
            Self::Bool(flag) => vec![f64::from(u8::from(*flag))].into(),
            Self::Number(number) => std::slice::from_ref(number).into(),
            Self::Numbers(numbers) => numbers.into(),
            Self::AnyVector(numbers, count) => numbers[..*count].into(),
            Self::Matrix(matrix) => matrix.to_cols_array().map(f64::from).to_vec().into(),
            Self::Choice(index, _) => vec![*index as f64].into(),
            Self::List(items) => items
                .iter()
                .map(Self::numbers)
                .collect::<Option<Vec<_>>>()?
                .concat()
                .into(),
            Self::Word(_) | Self::Struct(_) | Self::Superset(_) => return None,
        })
    }

    pub fn word(&self) -> Option<&str> {
        match self {
            Self::Word(word) | Self::Choice(_, word) => Some(word),
            _ => None,
        }
    }

    pub fn is_true(&self) -> bool {
        !matches!(self, Self::Bool(false) | Self::Number(0.0))
    }

    /// What it is, for an error message.
    pub fn describe(&self) -> String {
        match self {
            Self::Word(word) => format!("the word `{word}`"),
            Self::Struct(_) => "a table".into(),
            Self::Matrix(_) => "a matrix".into(),
            other => match other.numbers().map(|numbers| numbers.len()) {
                Some(1) => "one number".into(),
                Some(count) => format!("{count} numbers"),
                None => "a list of tables or words".into(),
            },
        }
    }

    pub fn to_json(&self) -> Json {
        match self {
            Self::Bool(flag) => json!(flag),
            Self::Number(number) => json!(number),
            Self::Word(word) | Self::Choice(_, word) => json!(word),
            Self::List(items) => items.iter().map(Self::to_json).collect(),
            Self::Struct(fields) => fields
                .iter()
                .map(|(k, v)| (k.clone(), v.to_json()))
                .collect(),
            Self::Superset(inner) => inner.to_json(),
            other => json!(other.numbers()),
        }
    }
}

/// `#rgb`, `#rrggbb` or `#rrggbbaa`, each byte over 255.
pub fn hex_color(text: &str) -> Option<Data> {
    let digits: Vec<u32> = text
        .strip_prefix('#')?
        .chars()
        .map(|c| c.to_digit(16))
        .collect::<Option<_>>()?;
    let bytes: Vec<u32> = match digits.len() {
        3 | 4 => digits.iter().map(|digit| digit * 17).collect(),
        6 | 8 => digits
            .chunks(2)
            .map(|pair| pair[0] * 16 + pair[1])
            .collect(),
        _ => return None,
    };
    let channel = |index: usize| {
        bytes
            .get(index)
            .map_or(1.0, |byte| f64::from(*byte) / 255.0)
    };
    Some(Data::AnyVector(std::array::from_fn(channel), bytes.len()))
}

/// What `"$name"` and keyframes are looked up in.
pub trait Scope {
    fn time(&self) -> f64;
    fn lookup(&self, name: &Name) -> Result<Cow<'_, Data>>;
}

#[derive(Clone, Debug)]
pub enum Expr {
    Constant(Data),
    /// `"$name"`: a parameter or an engine value.
    Reference(Name),
    Keyframes(Arc<Track>),
    List(Vec<Expr>),
    Struct(Vec<(Name, Expr)>),
}

impl Expr {
    pub fn evaluate<'a>(&'a self, scope: &'a impl Scope) -> Result<Cow<'a, Data>> {
        let owned = |expr: &Self| expr.evaluate(scope).map(Cow::into_owned);
        Ok(Cow::Owned(match self {
            Self::Constant(data) => return Ok(Cow::Borrowed(data)),
            Self::Reference(name) => return scope.lookup(name),
            Self::Keyframes(track) => track.at(scope.time()),
            Self::List(items) => Data::List(items.iter().map(owned).collect::<Result<_>>()?),
            Self::Struct(fields) => {
                let field = |(name, expr): &(Name, Self)| Ok((name.value.clone(), owned(expr)?));
                Data::Struct(fields.iter().map(field).collect::<Result<_>>()?)
            }
        }))
    }

    /// Reads a value that may not change with time or parameters.
    pub fn constant(node: &Node) -> Result<Data> {
        struct Nothing;
        impl Scope for Nothing {
            fn time(&self) -> f64 {
                0.0
            }
            fn lookup(&self, name: &Name) -> Result<Cow<'_, Data>> {
                Err(name
                    .place
                    .error(format!("`${}` cannot be used here", name.value)))
            }
        }
        Self::from_node(node)?
            .evaluate(&Nothing)
            .map(Cow::into_owned)
    }
}

impl At<Expr> {
    /// Exactly `N` finite numbers. With `spread`, one number stands for all `N`.
    pub fn numbers<const N: usize>(&self, scope: &impl Scope, spread: bool) -> Result<[f32; N]> {
        let data = self.evaluate(scope)?;
        let numbers = match (&*data, data.numbers().as_deref()) {
            (Data::AnyVector(numbers, _), _) if (2..=4).contains(&N) => {
                numbers[..N].try_into().ok()
            }
            (_, Some([one])) if spread => Some([*one; N]),
            (_, Some(numbers)) => numbers.try_into().ok(),
            _ => None,
        };
        let numbers: [f64; N] = numbers.ok_or_else(|| {
            let wanted = if N == 1 {
                "one number".into()
            } else {
                format!("{N} numbers")
            };
            let report = self
                .place
                .error(format!("expected {wanted}, found {}", data.describe()));
            report.hint("a number may be written out, be a \"$parameter\", or have keyframes")
        })?;
        let numbers = numbers.map(|number| number as f32);
        if numbers.iter().any(|number| !number.is_finite()) {
            return Err(self
                .place
                .error(format!("{numbers:?} is not finite"))
                .hint("was there a division by zero?"));
        }
        Ok(numbers)
    }

    pub fn number(&self, scope: &impl Scope) -> Result<f32> {
        Ok(self.numbers::<1>(scope, false)?[0])
    }

    /// One number is a grey, and a missing alpha is 1.
    pub fn color(&self, scope: &impl Scope) -> Result<[f64; 4]> {
        let data = self.evaluate(scope)?;
        match (&*data, data.numbers().as_deref()) {
            (Data::AnyVector(all, _), _) => Ok(*all),
            (_, Some(&[grey])) => Ok([grey, grey, grey, 1.0]),
            (_, Some(&[r, g])) => Ok([r, g, 0.0, 1.0]),
            (_, Some(&[r, g, b])) => Ok([r, g, b, 1.0]),
            (_, Some(&[r, g, b, a])) => Ok([r, g, b, a]),
            _ => {
                let report = self
                    .place
                    .error(format!("expected a colour, found {}", data.describe()));
                Err(report.hint("write `[r, g, b, a]` or \"#rrggbb\""))
            }
        }
    }

    /// A whole number from 0 to `most`.
    pub fn count(&self, scope: &impl Scope, most: u32) -> Result<u32> {
        match self.evaluate(scope)?.numbers().as_deref() {
            Some([number]) if (0.0..=f64::from(most)).contains(number) => Ok(number.round() as u32),
            _ => Err(self
                .place
                .error(format!("expected a whole number from 0 to {most}"))),
        }
    }
}

impl FromNode for Expr {
    fn from_node(node: &Node) -> Result<Self> {
        Ok(Self::Constant(match &node.value {
            Value::Bool(flag) => Data::Bool(*flag),
            Value::Integer(whole) => Data::Number(*whole as f64),
            Value::Float(number) => Data::Number(*number),
            Value::Text(text) => match text.strip_prefix('$') {
                Some(name) if name.contains(['*', '+', '/', '(', '$']) => {
                    return Err(node.expected("one \"$name\"").hint(
                        "values have no arithmetic; work it out in a script or in the shader",
                    ));
                }
                Some(name) => return Ok(Self::Reference(Name::new(name, &node.place))),
                None if text.starts_with('#') => {
                    hex_color(text).ok_or_else(|| node.expected("a colour such as `#ff8800`"))?
                }
                None => Data::Word(text.clone()),
            },
            Value::List(items) => match items.iter().map(Node::number).collect() {
                Some(numbers) => Data::Numbers(numbers),
                None => return Vec::from_node(node).map(fold),
            },
            Value::Table(_) if node.get("keys").is_some() => {
                return Ok(Self::Keyframes(Arc::new(Track::from_node(node)?)));
            }
            Value::Table(_) => return Ok(Self::Struct(Pairs::from_node(node)?.0)),
        }))
    }

    fn schema() -> Json {
        json!({"type": ["number", "boolean", "string", "array", "object"]})
    }
}

/// A list of constants is a constant, and need not be rebuilt for each frame.
fn fold(items: Vec<Expr>) -> Expr {
    if !items.iter().all(|item| matches!(item, Expr::Constant(_))) {
        return Expr::List(items);
    }
    let constants = items.into_iter().filter_map(|item| match item {
        Expr::Constant(data) => Some(data),
        _ => None,
    });
    Expr::Constant(Data::List(constants.collect()))
}

/// Constant numbers, in lists nested to any depth.
#[derive(Clone, Debug)]
pub struct Numbers(pub Vec<f64>);

impl FromNode for Numbers {
    fn from_node(node: &Node) -> Result<Self> {
        let numbers = Expr::constant(node)?.numbers().map(Cow::into_owned);
        numbers.map(Self).ok_or_else(|| node.expected("numbers"))
    }

    fn schema() -> Json {
        json!({"type": ["number", "array", "string"]})
    }
}
