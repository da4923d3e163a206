//! The tree that a TOML file and a Lua table both become, with the place of every value.

use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use serde_json::Value as Json;
use toml::de::{DeTable, DeValue};

use crate::diagnostic::{Place, Report, Result, Source};

/// A value and where it was written.
#[derive(Clone, Debug, Default)]
pub struct At<T> {
    pub value: T,
    pub place: Place,
}

impl<T> At<T> {
    pub fn new(value: impl Into<T>, place: &Place) -> Self {
        Self {
            value: value.into(),
            place: place.clone(),
        }
    }
}

impl<T> Deref for At<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

pub type Name = At<String>;
pub type Node = At<Value>;

#[derive(Clone, Debug)]
pub enum Value {
    Bool(bool),
    Integer(i64),
    Float(f64),
    Text(String),
    List(Vec<Node>),
    Table(Vec<(Name, Node)>),
}

impl Node {
    pub fn from_toml(source: &Arc<Source>) -> Result<Self> {
        let table = DeTable::parse(&source.text).map_err(|error| {
            let place = Place::span(source, error.span().unwrap_or(0..0));
            let line = source.text[..source
                .text
                .floor_char_boundary(error.span().map_or(0, |span| span.start))]
                .matches('\n')
                .count();
            let line = source.text.lines().nth(line).unwrap_or("");
            let hint = if line.contains(['\u{a0}', '\u{202f}', '\u{3000}']) {
                "this line has a no-break or wide space; type a plain one"
            } else if line.contains(['“', '”', '‘', '’']) {
                "this line has curly quotes; type straight ones"
            } else if line.contains(|letter| ('\u{80}'..'\u{a0}').contains(&letter))
                || line
                    .match_indices('\\')
                    .any(|(at, _)| line[..at].ends_with(|letter: char| !letter.is_ascii()))
            {
                "the file seems to be in a legacy code page; save it as UTF-8"
            } else if ["=#", "[#", ",#"]
                .iter()
                .any(|start| line.replace(' ', "").contains(start))
            {
                "`#` begins a comment; put a colour in quotes, as in \"#ff8800\""
            } else if error.message().contains("mantissa") {
                "a number has a digit on each side of its point, as in 0.5"
            } else if error.message().contains("escape") {
                "in a path write `/`, or put the text in 'single quotes'"
            } else if error.message().contains("duplicate") {
                "a key or `[table]` stands once; a list of tables is written `[[passes]]`"
            } else {
                "each line is `key = value` or `[table]`, and text goes in quotes"
            };
            place
                .error(format!("invalid TOML: {}", error.message()))
                .hint(hint)
        })?;
        convert(
            &DeValue::Table(table.into_inner()),
            Place::span(source, 0..0),
            source,
        )
    }

    /// A value from a request's body. `null` has no meaning in a scene.
    pub fn from_json(json: &Json) -> Result<Self> {
        Self::convert_json(json, &Place::Nowhere, false)
    }

    /// Keys that an importer wrote for the file at `place`. Those that are `null` are left out.
    pub fn from_json_at(json: &Json, place: &Place) -> Result<Self> {
        Self::convert_json(json, place, true)
    }

    fn convert_json(json: &Json, place: &Place, skips_null: bool) -> Result<Self> {
        let convert = |item| Self::convert_json(item, place, skips_null);
        let value = match json {
            Json::Null => return Err(place.error("expected a value, found null")),
            Json::Bool(flag) => Value::Bool(*flag),
            Json::Number(number) => match number.as_i64() {
                Some(whole) => Value::Integer(whole),
                None => Value::Float(number.as_f64().unwrap_or(f64::NAN)),
            },
            Json::String(text) => Value::Text(text.clone()),
            Json::Array(items) => Value::List(items.iter().map(convert).collect::<Result<_>>()?),
            Json::Object(fields) => {
                let given = fields
                    .iter()
                    .filter(|(_, item)| !(skips_null && item.is_null()));
                Value::Table(
                    given
                        .map(|(key, item)| Ok((Name::new(key, place), convert(item)?)))
                        .collect::<Result<_>>()?,
                )
            }
        };
        Ok(Self::new(value, place))
    }

    pub fn number(&self) -> Option<f64> {
        match self.value {
            Value::Integer(whole) => Some(whole as f64),
            Value::Float(number) => Some(number),
            _ => None,
        }
    }

    /// An empty Lua table is a list and a table alike.
    pub fn items(&self) -> Option<&[Node]> {
        match &self.value {
            Value::List(items) => Some(items),
            Value::Table(entries) if entries.is_empty() => Some(&[]),
            _ => None,
        }
    }

    pub fn entries(&self) -> Option<&[(Name, Node)]> {
        match &self.value {
            Value::Table(entries) => Some(entries),
            Value::List(items) if items.is_empty() => Some(&[]),
            _ => None,
        }
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries()?
            .iter()
            .find(|(name, _)| name.value == key)
            .map(|(_, node)| node)
    }

    pub fn expected(&self, what: &str) -> Report {
        let found = match &self.value {
            Value::Bool(flag) => format!("`{flag}`"),
            Value::Integer(whole) => format!("`{whole}`"),
            Value::Float(number) => format!("`{number:?}`"),
            Value::Text(text) => format!("the text `{text}`"),
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".into(),
        };
        let report = self.place.error(format!("expected {what}, found {found}"));
        match &self.value {
            Value::Text(text) if what.contains("number") && text.parse::<f64>().is_ok() => {
                report.hint("write the number without quotes")
            }
            _ => report,
        }
    }
}

/// Of the content alone, wherever it was written.
impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.value {
            Value::Bool(flag) => flag.hash(state),
            Value::Integer(_) | Value::Float(_) => self.number().map(f64::to_bits).hash(state),
            Value::Text(text) => text.hash(state),
            Value::List(items) => items.hash(state),
            Value::Table(entries) => entries
                .iter()
                .for_each(|(key, item)| (&key.value, item).hash(state)),
        }
    }
}

fn convert(value: &DeValue, place: Place, source: &Arc<Source>) -> Result<Node> {
    let child = |item: &toml::Spanned<DeValue>| {
        convert(item.get_ref(), Place::span(source, item.span()), source)
    };
    let too_large = || place.error("this number is too large");
    let value = match value {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Integer(whole) => Value::Integer(
            i64::from_str_radix(whole.as_str(), whole.radix()).map_err(|_| too_large())?,
        ),
        DeValue::Float(number) => Value::Float(number.as_str().parse().map_err(|_| too_large())?),
        DeValue::Boolean(flag) => Value::Bool(*flag),
        DeValue::Datetime(_) => {
            return Err(place
                .error("a scene has no use for a date")
                .hint("put it in quotes"));
        }
        DeValue::Array(items) => Value::List(items.iter().map(child).collect::<Result<_>>()?),
        DeValue::Table(table) => {
            let entries = table.iter().map(|(key, item)| {
                let place = Place::span(source, key.span());
                Ok((Name::new(key.get_ref().to_string(), &place), child(item)?))
            });
            Value::Table(entries.collect::<Result<_>>()?)
        }
    };
    Ok(Node { value, place })
}
