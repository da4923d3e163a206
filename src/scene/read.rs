//! From a [`Node`] to the model's types, and from those types to their JSON Schema.
//!
//! Serde stops at the first error and loses places in flattened and untagged types, which is
//! where most of a scene's keys are. This reader reports every fault, each at its own place.

use indexmap::IndexMap;
use serde_json::{Value as Json, json};

use super::node::{At, Name, Node, Value};
use crate::diagnostic::{Report, Result};

pub trait FromNode: Sized {
    fn from_node(node: &Node) -> Result<Self>;

    fn schema() -> Json;

    /// The value when the key is left out, if it may be.
    fn absent() -> Option<Self> {
        None
    }
}

/// A struct whose keys stand in a table, alone or beside those of another. Made by [`table!`].
pub trait Fields: Sized {
    fn keys(all: &mut Vec<&'static str>);
    fn has_key(key: &str) -> bool;
    fn read_fields(node: &Node, report: &mut Report) -> Option<Self>;
    fn describe(properties: &mut serde_json::Map<String, Json>, required: &mut Vec<&'static str>);
}

/// In TOML, a key below a `[table]` belongs to it: the commonest slip of all.
const TOP_LEVEL: [&str; 6] = [
    "title",
    "description",
    "size",
    "fps",
    "script",
    "transparent",
];
pub const TOP_LEVEL_HINT: &str = "a key of the scene itself goes above the first `[table]`";

pub fn read_table<T: Fields>(node: &Node) -> Result<T> {
    let entries = node
        .entries()
        .ok_or_else(|| node.expected("a table of keys"))?;
    let mut report = Report::default();
    for (key, _) in entries.iter().filter(|(key, _)| !T::has_key(key)) {
        let mut known = Vec::new();
        T::keys(&mut known);
        let unknown = key.place.unknown("key", key, known);
        let is_misplaced = matches!(key.place, crate::diagnostic::Place::Span(..))
            && TOP_LEVEL.contains(&key.as_str());
        report.add(if is_misplaced {
            unknown.hint(TOP_LEVEL_HINT)
        } else {
            unknown
        });
    }
    match T::read_fields(node, &mut report) {
        Some(value) => report.or_ok(value),
        None => Err(report),
    }
}

pub fn read_field<T: FromNode>(
    table: &Node,
    key: &str,
    default: impl FnOnce() -> Option<T>,
    report: &mut Report,
) -> Option<T> {
    let result = match table.get(key) {
        Some(node) => T::from_node(node).map_err(|mut faults| {
            for fault in faults.0.iter_mut().filter(|fault| fault.hint.is_none()) {
                fault.hint = Some(format!("this is the value of `{key}`"));
            }
            faults
        }),
        None => default().or_else(T::absent).ok_or_else(|| {
            table
                .place
                .error(format!("the key `{key}` is missing"))
                .hint(format!("add `{key} = ...`"))
        }),
    };
    report.keep(result)
}

pub fn table_schema<T: Fields>() -> Json {
    let (mut properties, mut required) = (serde_json::Map::new(), Vec::new());
    T::describe(&mut properties, &mut required);
    json!({"type": "object", "properties": properties, "required": required, "additionalProperties": false})
}

pub fn described(mut schema: Json, lines: &[&str]) -> Json {
    if let Some(object) = schema.as_object_mut().filter(|_| !lines.is_empty()) {
        object.insert("description".into(), lines.concat().trim().into());
    }
    schema
}

pub fn any_of(choices: impl IntoIterator<Item = Json>) -> Json {
    json!({"anyOf": choices.into_iter().collect::<Vec<_>>()})
}

/// Declares a struct that is read from a table: `key: Type = default`, then `..field: Type` to
/// take in the keys of another such struct. Doc comments become the schema's descriptions.
macro_rules! table {
    ($(#[$meta:meta])* pub struct $name:ident {
        $($(#[doc = $doc:literal])* $key:ident: $ty:ty $(= $default:expr)?,)*
        $(..$flat:ident: $flat_ty:ty,)*
    }) => {
        $(#[$meta])*
        #[derive(Clone, Debug)]
        pub struct $name {
            #[allow(dead_code, reason = "not every table is named in an error")]
            pub place: $crate::diagnostic::Place,
            $($(#[doc = $doc])* pub $key: $ty,)*
            $(pub $flat: $flat_ty,)*
        }

        const _: () = {
            use $crate::scene::read::{self, Fields, FromNode};
            use $crate::scene::Node;

            impl Fields for $name {
                fn keys(all: &mut Vec<&'static str>) {
                    all.extend([$(const { read::key_name(stringify!($key)) }),*]);
                    $(<$flat_ty>::keys(all);)*
                }

                fn has_key(key: &str) -> bool {
                    [$(const { read::key_name(stringify!($key)) }),*].contains(&key)
                        $(|| <$flat_ty>::has_key(key))*
                }

                fn read_fields(node: &Node, report: &mut $crate::diagnostic::Report) -> Option<Self> {
                    $(let $key = read::read_field::<$ty>(
                        node,
                        const { read::key_name(stringify!($key)) },
                        || None$(.or(Some($default)))?,
                        report,
                    );)*
                    $(let $flat = <$flat_ty>::read_fields(node, report);)*
                    Some(Self { place: node.place.clone(), $($key: $key?,)* $($flat: $flat?,)* })
                }

                fn describe(
                    properties: &mut serde_json::Map<String, serde_json::Value>,
                    required: &mut Vec<&'static str>,
                ) {
                    $(
                        let key = read::key_name(stringify!($key));
                        properties.insert(key.into(), read::described(<$ty>::schema(), &[$($doc),*]));
                        if <$ty>::absent()$(.or(Some($default)))?.is_none() {
                            required.push(key);
                        }
                    )*
                    $(<$flat_ty>::describe(properties, required);)*
                }
            }

            impl FromNode for $name {
                fn from_node(node: &Node) -> $crate::diagnostic::Result<Self> {
                    read::read_table(node)
                }

                fn schema() -> serde_json::Value {
                    read::table_schema::<Self>()
                }
            }
        };
    };
}
pub(crate) use table;

/// A field's name without the `r#` of a Rust keyword.
pub const fn key_name(field: &'static str) -> &'static str {
    match field.as_bytes() {
        [b'r', b'#', ..] => field.split_at(2).1,
        _ => field,
    }
}

/// Reads a type from one of a list of words. The first spelling of each is the one suggested.
macro_rules! words {
    ($ty:ty, $what:literal { $($word:literal $(| $alias:literal)* => $value:expr,)* }) => {
        impl $crate::scene::read::FromNode for $ty {
            fn from_node(node: &$crate::scene::Node) -> $crate::diagnostic::Result<Self> {
                let text = <String as $crate::scene::read::FromNode>::from_node(node)?;
                match $crate::scene::read::plain_word(&text).as_str() {
                    $($word $(| $alias)* => Ok($value),)*
                    _ => Err(node.place.unknown($what, &text, [$($word),*])),
                }
            }

            fn schema() -> serde_json::Value {
                $crate::scene::read::word_schema(&[$($word $(, $alias)*),*])
            }
        }
    };
}
pub(crate) use words;

/// `GL_ONE_MINUS_SRC_ALPHA` and `One-Minus-Src-Alpha` both give `one_minus_src_alpha`.
pub fn plain_word(text: &str) -> String {
    let word = text.trim().to_lowercase().replace(['-', ' '], "_");
    word.strip_prefix("gl_").unwrap_or(&word).to_owned()
}

pub fn word_schema(words: &[&str]) -> Json {
    any_of([
        json!({"enum": words}),
        json!({"type": "string", "pattern": "[A-Z]"}),
    ])
}

/// A table of an empty struct reads as all its defaults.
pub fn defaults<T: FromNode>() -> T {
    let empty = Node::new(Value::Table(Vec::new()), &Default::default());
    T::from_node(&empty).expect("every key of this table has a default")
}

impl FromNode for Node {
    fn from_node(node: &Node) -> Result<Self> {
        Ok(node.clone())
    }

    fn schema() -> Json {
        json!({})
    }
}

impl FromNode for bool {
    fn from_node(node: &Node) -> Result<Self> {
        match node.value {
            Value::Bool(flag) => Ok(flag),
            _ => Err(node.expected("`true` or `false`")),
        }
    }

    fn schema() -> Json {
        json!({"type": "boolean"})
    }
}

impl FromNode for f64 {
    fn from_node(node: &Node) -> Result<Self> {
        node.number()
            .filter(|n| n.is_finite())
            .ok_or_else(|| node.expected("a number"))
    }

    fn schema() -> Json {
        json!({"type": "number"})
    }
}

impl FromNode for u32 {
    fn from_node(node: &Node) -> Result<Self> {
        let whole = node.number().filter(|n| f64::from(*n as u32) == *n);
        whole
            .map(|n| n as u32)
            .ok_or_else(|| node.expected("a whole number, 0 or more"))
    }

    fn schema() -> Json {
        json!({"type": "integer", "minimum": 0})
    }
}

impl FromNode for String {
    fn from_node(node: &Node) -> Result<Self> {
        match &node.value {
            Value::Text(text) => Ok(text.clone()),
            _ => Err(node.expected("text in quotes")),
        }
    }

    fn schema() -> Json {
        json!({"type": "string"})
    }
}

/// A number above zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Positive(pub f64);

impl FromNode for Positive {
    fn from_node(node: &Node) -> Result<Self> {
        let number = node.number().filter(|n| n.is_finite() && *n > 0.0);
        number
            .map(Self)
            .ok_or_else(|| node.expected("a number above 0"))
    }

    fn schema() -> Json {
        json!({"type": "number", "exclusiveMinimum": 0})
    }
}

macro_rules! placed {
    ($($ty:ty),*) => {$(
        impl FromNode for At<$ty> {
            fn from_node(node: &Node) -> Result<Self> {
                Ok(Self { value: FromNode::from_node(node)?, place: node.place.clone() })
            }

            fn schema() -> Json {
                <$ty>::schema()
            }
        }
    )*};
}
placed!(
    String,
    u32,
    super::Expr,
    super::Blend,
    super::Filter,
    super::Clear,
    super::Format
);

impl<T: FromNode> FromNode for Option<T> {
    fn from_node(node: &Node) -> Result<Self> {
        T::from_node(node).map(Some)
    }

    fn schema() -> Json {
        T::schema()
    }

    fn absent() -> Option<Self> {
        Some(None)
    }
}

impl<T: FromNode> FromNode for Vec<T> {
    fn from_node(node: &Node) -> Result<Self> {
        let items = node.items().ok_or_else(|| match node.value {
            Value::Table(_) => node.expected("a list").hint(
                "a list of tables has double brackets in TOML, `[[passes]]`, and double braces in Lua",
            ),
            _ => node.expected("a list"),
        })?;
        let mut report = Report::default();
        let values = items
            .iter()
            .filter_map(|item| report.keep(T::from_node(item)))
            .collect();
        report.or_ok(values)
    }

    fn schema() -> Json {
        json!({"type": "array", "items": T::schema()})
    }

    fn absent() -> Option<Self> {
        Some(Vec::new())
    }
}

impl<T: FromNode, const N: usize> FromNode for [T; N] {
    fn from_node(node: &Node) -> Result<Self> {
        let wrong = || node.expected(&format!("a list of {N}"));
        node.items().ok_or_else(wrong)?;
        Vec::from_node(node)?.try_into().map_err(|_| wrong())
    }

    fn schema() -> Json {
        json!({"type": "array", "items": T::schema(), "minItems": N, "maxItems": N})
    }
}

/// A list, of which a single item may be written without brackets.
#[derive(Clone, Debug)]
pub struct OneOrMore<T>(pub Vec<T>);

impl<T: FromNode> FromNode for OneOrMore<T> {
    fn from_node(node: &Node) -> Result<Self> {
        match node.items() {
            Some(_) => Vec::from_node(node).map(Self),
            None => Ok(Self(vec![T::from_node(node)?])),
        }
    }

    fn schema() -> Json {
        any_of([T::schema(), Vec::<T>::schema()])
    }

    fn absent() -> Option<Self> {
        Some(Self(Vec::new()))
    }
}

/// Things by name, in the order written.
pub type Named<T> = IndexMap<String, T>;

impl<T: FromNode> FromNode for Named<T> {
    fn from_node(node: &Node) -> Result<Self> {
        let pairs = Pairs::<T>::from_node(node)?.0.into_iter();
        Ok(pairs.map(|(name, value)| (name.value, value)).collect())
    }

    fn schema() -> Json {
        Pairs::<T>::schema()
    }

    fn absent() -> Option<Self> {
        Some(Self::new())
    }
}

/// A short table whose keys keep their places.
#[derive(Clone, Debug)]
pub struct Pairs<T>(pub Vec<(Name, T)>);

impl<T> Pairs<T> {
    pub fn get(&self, name: &str) -> Option<&T> {
        self.0
            .iter()
            .rev()
            .find(|(key, _)| key.value == name)
            .map(|(_, value)| value)
    }
}

impl<T: FromNode> FromNode for Pairs<T> {
    fn from_node(node: &Node) -> Result<Self> {
        let entries = node
            .entries()
            .ok_or_else(|| node.expected("a table of names"))?;
        let mut report = Report::default();
        let read =
            |(name, item): &(Name, Node)| Some((name.clone(), report.keep(T::from_node(item))?));
        let pairs = entries.iter().filter_map(read).collect();
        report.or_ok(Self(pairs))
    }

    fn schema() -> Json {
        json!({"type": "object", "additionalProperties": T::schema()})
    }

    fn absent() -> Option<Self> {
        Some(Self(Vec::new()))
    }
}
