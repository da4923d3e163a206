//! Query strings. One description of each key serves to check it and to document it.

use serde_json::{Value as Json, json};

use crate::diagnostic::{Place, Report, Result, listed};

#[derive(Clone, Copy)]
pub enum Kind {
    Number(f64, f64),
    Whole(u64, u64),
    Flag,
    OneOf(&'static [&'static str]),
    /// A pattern for the documentation, and an example. The type that reads it checks it.
    Pattern(&'static str, &'static str),
    Text,
}

pub struct Key {
    /// A name that ends in a dot stands for all that begin with it.
    pub name: &'static str,
    pub kind: Kind,
    pub about: &'static str,
    pub is_required: bool,
}

pub const fn key(name: &'static str, kind: Kind, about: &'static str) -> Key {
    Key {
        name,
        kind,
        about,
        is_required: false,
    }
}

pub const fn required(name: &'static str, kind: Kind, about: &'static str) -> Key {
    Key {
        name,
        kind,
        about,
        is_required: true,
    }
}

/// Any route takes it, for clients that cannot send a header.
pub const TOKEN: &str = "token";

impl Kind {
    /// What it takes, if that is not `text`.
    fn objection(self, text: &str) -> Option<String> {
        let (fits, allowed) = match self {
            Self::Number(low, high) => (
                text.parse().is_ok_and(|n| (low..=high).contains(&n)),
                format!("a number from {low} to {high}"),
            ),
            Self::Whole(low, high) => (
                text.parse().is_ok_and(|n| (low..=high).contains(&n)),
                format!("a whole number from {low} to {high}"),
            ),
            Self::Flag => (
                ["true", "false"].contains(&text),
                "`true` or `false`".into(),
            ),
            Self::OneOf(words) => (words.contains(&text), format!("one of {}", listed(words))),
            Self::Pattern(..) | Self::Text => return None,
        };
        (!fits).then_some(allowed)
    }

    pub fn schema(self) -> Json {
        match self {
            Self::Number(low, high) => json!({"type": "number", "minimum": low, "maximum": high}),
            Self::Whole(low, high) => json!({"type": "integer", "minimum": low, "maximum": high}),
            Self::Flag => json!({"type": "boolean"}),
            Self::OneOf(words) => json!({"type": "string", "enum": words}),
            Self::Pattern(pattern, example) => {
                json!({"type": "string", "pattern": pattern, "examples": [example]})
            }
            Self::Text => json!({"type": "string"}),
        }
    }
}

#[derive(Debug, Default)]
pub struct Query(Vec<(String, String)>);

impl Query {
    pub fn split(text: &str) -> Self {
        let decode = |part: &str| {
            percent_encoding::percent_decode_str(&part.replace('+', " "))
                .decode_utf8_lossy()
                .into_owned()
        };
        let pair = |pair: &str| {
            let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
            (decode(name), decode(value))
        };
        Self(
            text.split('&')
                .filter(|pair| !pair.is_empty())
                .map(pair)
                .collect(),
        )
    }

    pub fn check(&self, groups: &[&[Key]]) -> Result<()> {
        let keys = || groups.iter().copied().flatten();
        for (index, (name, text)) in self
            .0
            .iter()
            .enumerate()
            .filter(|(_, (name, _))| name != TOKEN)
        {
            let key = keys()
                .find(|key| {
                    key.name == name || (key.name.ends_with('.') && name.starts_with(key.name))
                })
                .ok_or_else(|| {
                    let shown = keys().map(|key| key.name.replace('.', ".NAME"));
                    let report = Place::Nowhere.unknown("query key", name, shown);
                    if groups.is_empty() {
                        report.hint("this route takes none")
                    } else {
                        report
                    }
                })?;
            if self.0[..index].iter().any(|(earlier, _)| earlier == name) {
                return Err(Report::error(format!("`{name}` is given twice")).hint("give it once"));
            }
            if let Some(allowed) = key.kind.objection(text) {
                return Err(Report::error(format!("`{name}` cannot be `{text}`"))
                    .hint(format!("it takes {allowed}")));
            }
        }
        match keys().find(|key| key.is_required && self.text(key.name).is_none()) {
            Some(key) => Err(Report::error(format!("`{}` is missing", key.name)).hint(key.about)),
            None => Ok(()),
        }
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.0
            .iter()
            .find(|(key, _)| key == name)
            .map(|(_, text)| text.as_str())
    }

    pub fn get<T: std::str::FromStr<Err: std::fmt::Display>>(
        &self,
        name: &str,
    ) -> Result<Option<T>> {
        let read = |text: &str| {
            text.parse().map_err(|error: T::Err| {
                Report::error(format!("`{name}` cannot be `{text}`")).hint(error.to_string())
            })
        };
        self.text(name).map(read).transpose()
    }

    pub fn flag(&self, name: &str) -> bool {
        self.text(name) == Some("true")
    }

    /// Finite numbers with commas between, as many as one of `counts`.
    pub fn numbers(&self, name: &str, counts: &[usize], form: &str) -> Result<Option<Vec<f64>>> {
        let read = |text: &str| {
            let numbers: Option<Vec<f64>> = text
                .split(',')
                .map(|part| part.trim().parse().ok().filter(|n: &f64| n.abs() <= 1e9))
                .collect();
            let numbers = numbers.filter(|numbers| counts.contains(&numbers.len()));
            numbers.ok_or_else(|| {
                Report::error(format!("`{name}` cannot be `{text}`"))
                    .hint(format!("it takes {form}"))
            })
        };
        self.text(name).map(read).transpose()
    }

    /// The keys that begin with `prefix`, without it.
    pub fn prefixed(&self, prefix: &str) -> Vec<(String, String)> {
        self.0
            .iter()
            .filter_map(|(name, text)| Some((name.strip_prefix(prefix)?.into(), text.clone())))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::property::config(1000))]

        #[test]
        fn any_text_survives_being_encoded(name in ".{1,8}", value in ".{0,8}") {
            let encoded = |text| percent_encoding::utf8_percent_encode(text, percent_encoding::NON_ALPHANUMERIC);
            let query = Query::split(&format!("&{}={}&", encoded(&name), encoded(&value)));
            prop_assert_eq!(query.0, [(name.clone(), value.clone())]);
        }
    }
}
