//! The keys of a keyboard, and a set of them that is held down.

use std::fmt;
use std::str::FromStr;

use serde_json::Value as Json;

use super::node::{Name, Node};
use super::read::{FromNode, OneOrMore};
use crate::diagnostic::{Place, Result, suggest};

/// Each with its `keyCode` in a browser, by which Shadertoy's texture is laid out.
#[rustfmt::skip]
const KEYS: [(&str, u8); 77] = [
    ("a", 65), ("b", 66), ("c", 67), ("d", 68), ("e", 69), ("f", 70), ("g", 71), ("h", 72),
    ("i", 73), ("j", 74), ("k", 75), ("l", 76), ("m", 77), ("n", 78), ("o", 79), ("p", 80),
    ("q", 81), ("r", 82), ("s", 83), ("t", 84), ("u", 85), ("v", 86), ("w", 87), ("x", 88),
    ("y", 89), ("z", 90),
    ("0", 48), ("1", 49), ("2", 50), ("3", 51), ("4", 52), ("5", 53), ("6", 54), ("7", 55),
    ("8", 56), ("9", 57),
    ("f1", 112), ("f2", 113), ("f3", 114), ("f4", 115), ("f5", 116), ("f6", 117), ("f7", 118),
    ("f8", 119), ("f9", 120), ("f10", 121), ("f11", 122), ("f12", 123),
    ("space", 32), ("enter", 13), ("backspace", 8), ("delete", 46), ("insert", 45), ("tab", 9),
    ("escape", 27), ("left", 37), ("right", 39), ("up", 38), ("down", 40), ("home", 36),
    ("end", 35), ("page_up", 33), ("page_down", 34), ("shift", 16), ("control", 17), ("alt", 18),
    ("minus", 189), ("equal", 187), ("comma", 188), ("period", 190), ("slash", 191),
    ("backslash", 220), ("semicolon", 186), ("quote", 222), ("backquote", 192),
    ("bracket_left", 219), ("bracket_right", 221),
];

/// The keys that are held down.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Keys(u128);

fn bit_of(name: &str) -> Option<u128> {
    let index = KEYS
        .iter()
        .position(|(known, _)| known.eq_ignore_ascii_case(name))?;
    Some(1 << index)
}

impl Keys {
    pub fn all_names() -> impl Iterator<Item = &'static str> {
        KEYS.iter().map(|(name, _)| *name)
    }

    pub fn of<'a>(names: impl IntoIterator<Item = &'a str>, place: &Place) -> Result<Self> {
        let mut keys = Self::default();
        for name in names {
            keys.0 |= bit_of(name).ok_or_else(|| place.unknown("key", name, Self::all_names()))?;
        }
        Ok(keys)
    }

    /// None if there is no such key.
    pub fn is_down(self, name: &str) -> Option<bool> {
        bit_of(name).map(|bit| self.0 & bit != 0)
    }

    /// A name that no key has changes nothing.
    pub fn with(self, name: &str, is_down: bool) -> Self {
        let bit = bit_of(name).unwrap_or(0);
        Self(if is_down { self.0 | bit } else { self.0 & !bit })
    }

    fn held(self) -> impl Iterator<Item = (&'static str, u8)> {
        let numbered = KEYS.into_iter().enumerate();
        numbered.filter_map(move |(index, key)| (self.0 >> index & 1 == 1).then_some(key))
    }

    pub fn names(self) -> impl Iterator<Item = &'static str> {
        self.held().map(|(name, _)| name)
    }

    pub fn browser_codes(self) -> impl Iterator<Item = u8> {
        self.held().map(|(_, code)| code)
    }
}

impl fmt::Display for Keys {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.names().collect::<Vec<_>>().join(","))
    }
}

impl FromStr for Keys {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut keys = Self::default();
        for name in text
            .split(',')
            .map(str::trim)
            .filter(|name| !name.is_empty())
        {
            keys.0 |= bit_of(name).ok_or_else(|| {
                format!(
                    "no key is called `{name}`; {}",
                    suggest(name, Self::all_names())
                )
            })?;
        }
        Ok(keys)
    }
}

impl FromNode for Keys {
    fn from_node(node: &Node) -> Result<Self> {
        let OneOrMore(names) = OneOrMore::<Name>::from_node(node)?;
        Self::of(names.iter().map(|name| name.as_str()), &node.place)
    }

    fn schema() -> Json {
        OneOrMore::<String>::schema()
    }

    fn absent() -> Option<Self> {
        Some(Self::default())
    }
}
