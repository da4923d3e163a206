//! Preprocessed GLSL as tokens that remember their lines, and its top-level declarations.

use std::ops::Range;

#[derive(Clone, Debug)]
struct Token {
    /// Rewriting may put any text here, or none; the count of tokens never changes.
    text: String,
    line: usize,
}

#[derive(Clone, Debug)]
pub struct Tokens(Vec<Token>);

const OPERATORS: [&str; 21] = [
    "<<=", ">>=", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "^^", "+=", "-=",
    "*=", "/=", "%=", "&=", "|=", "^=",
];

const QUALIFIERS: [&str; 26] = [
    "const",
    "uniform",
    "buffer",
    "shared",
    "in",
    "out",
    "inout",
    "attribute",
    "varying",
    "flat",
    "smooth",
    "noperspective",
    "centroid",
    "sample",
    "patch",
    "invariant",
    "precise",
    "lowp",
    "mediump",
    "highp",
    "coherent",
    "volatile",
    "restrict",
    "readonly",
    "writeonly",
    "precision",
];

pub fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
}

fn token_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let is_number = bytes[0].is_ascii_digit()
        || (bytes[0] == b'.' && bytes.get(1).is_some_and(u8::is_ascii_digit));
    if !is_number && !is_identifier(text) {
        let operator = OPERATORS
            .iter()
            .find(|operator| text.starts_with(**operator));
        return operator.map_or(text.ceil_char_boundary(1), |operator| operator.len());
    }
    let is_hex = text.starts_with("0x") || text.starts_with("0X");
    let goes_on = |at: &usize| match bytes[*at] {
        b'.' => is_number,
        b'+' | b'-' => is_number && !is_hex && b"eE".contains(&bytes[at - 1]),
        other => other.is_ascii_alphanumeric() || other == b'_',
    };
    (1..bytes.len())
        .find(|at| !goes_on(at))
        .unwrap_or(bytes.len())
}

/// One name of a declaration, as in `b[3] = x`.
#[derive(Debug)]
pub struct Declarator {
    pub name: usize,
    /// With their brackets.
    pub dimensions: Range<usize>,
    pub initializer: Option<Range<usize>>,
}

/// `qualifiers type declarators ;`
#[derive(Debug)]
pub struct Declaration {
    pub all: Range<usize>,
    pub qualifiers: Range<usize>,
    pub ty: usize,
    /// Those after the type, as in `float[3] a`.
    pub dimensions: Range<usize>,
    pub declarators: Vec<Declarator>,
}

impl Tokens {
    /// Leaves out the first `skipped` lines and all directives.
    pub fn of(text: &str, skipped: usize) -> Self {
        let mut tokens = Vec::new();
        for (index, line) in text
            .lines()
            .skip(skipped)
            .enumerate()
            .filter(|(_, line)| !line.trim_start().starts_with('#'))
        {
            let mut rest = line.trim_start();
            while !rest.is_empty() {
                let (token, after) = rest.split_at(token_length(rest));
                tokens.push(Token {
                    text: token.into(),
                    line: index + 1,
                });
                rest = after.trim_start();
            }
        }
        Self(tokens)
    }

    /// The text, with every token on its own line.
    pub fn text(&self) -> String {
        let mut text = String::new();
        let mut line = 1;
        for token in &self.0 {
            text.extend(std::iter::repeat_n('\n', token.line - line));
            text.extend([&token.text, " "]);
            line = token.line;
        }
        text
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Empty past either end.
    pub fn get(&self, index: usize) -> &str {
        self.0.get(index).map_or("", |token| &token.text)
    }

    pub fn before(&self, index: usize) -> &str {
        self.get(index.wrapping_sub(1))
    }

    pub fn line(&self, index: usize) -> usize {
        self.0
            .get(index)
            .or(self.0.last())
            .map_or(1, |token| token.line)
    }

    pub fn find(&self, text: &str) -> Option<usize> {
        self.0.iter().position(|token| token.text == text)
    }

    pub fn find_all(&self, text: &str) -> Vec<usize> {
        (0..self.len())
            .filter(|index| self.get(*index) == text)
            .collect()
    }

    pub fn is_shadow_sampler(&self, name: &str) -> bool {
        self.find_all(name)
            .iter()
            .any(|at| self.before(*at).ends_with("Shadow"))
    }

    pub fn holds(&self, range: Range<usize>, text: &str) -> bool {
        range.into_iter().any(|index| self.get(index) == text)
    }

    pub fn join(&self, range: Range<usize>) -> String {
        range
            .map(|index| self.get(index))
            .collect::<Vec<_>>()
            .join(" ")
    }

    pub fn set(&mut self, index: usize, text: impl Into<String>) {
        if let Some(token) = self.0.get_mut(index) {
            token.text = text.into();
        }
    }

    /// Puts `text` in the place of the first token of `range`, and blanks the rest.
    pub fn replace(&mut self, range: Range<usize>, text: impl Into<String>) {
        range.clone().for_each(|index| self.set(index, ""));
        if !range.is_empty() {
            self.set(range.start, text);
        }
    }

    /// The index after the bracket that closes the one at `open`; after any other token, the next.
    pub fn skip(&self, open: usize) -> usize {
        let mut depth = 0;
        for index in open..self.len() {
            match self.get(index) {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth -= 1,
                _ => {}
            }
            if depth <= 0 {
                return index + 1;
            }
        }
        self.len().max(open + 1)
    }

    /// The `(` of the call whose arguments `index` is among.
    pub fn enclosing_call(&self, index: usize) -> Option<usize> {
        let mut depth = 0;
        (0..index)
            .rev()
            .take_while(|at| !["{", "}", ";"].contains(&self.get(*at)))
            .find(|at| {
                depth += i32::from(self.get(*at) == ")") - i32::from(self.get(*at) == "(");
                depth < 0
            })
    }

    /// Splits at the commas that are in no bracket.
    pub fn split(&self, range: Range<usize>) -> Vec<Range<usize>> {
        let (mut parts, mut start, mut at) = (Vec::new(), range.start, range.start);
        while at < range.end {
            if self.get(at) == "," {
                parts.push(start..at);
                start = at + 1;
            }
            at = self.skip(at);
        }
        parts.extend((start < range.end).then_some(start..range.end));
        parts
    }

    /// The arguments in the brackets that open at `open`.
    pub fn arguments(&self, open: usize) -> Vec<Range<usize>> {
        self.split(open + 1..self.skip(open) - 1)
    }

    /// Every top-level declaration with its `;`, and every function with its body.
    pub fn items(&self) -> Vec<Range<usize>> {
        let (mut items, mut start, mut at) = (Vec::new(), 0, 0);
        while at < self.len() {
            let ends = self.get(at) == ";" || (self.get(at) == "{" && self.before(at) == ")");
            at = self.skip(at);
            if ends {
                items.push(start..at);
                start = at;
            }
        }
        items
    }

    /// The index after the qualifiers that begin at `start`.
    pub fn skip_qualifiers(&self, mut start: usize) -> usize {
        loop {
            start = match self.get(start) {
                "layout" => self.skip(start + 1),
                "" if start < self.len() => start + 1,
                word if QUALIFIERS.contains(&word) => start + 1,
                _ => return start,
            }
        }
    }

    pub fn skip_dimensions(&self, mut start: usize) -> usize {
        while self.get(start) == "[" {
            start = self.skip(start);
        }
        start
    }

    /// The declarations of variables: not of functions, blocks or structs.
    pub fn declarations(&self) -> Vec<Declaration> {
        let declarator = |part: Range<usize>| {
            let end = self.skip_dimensions(part.start + 1);
            let initializer = (self.get(end) == "=").then_some(end + 1..part.end);
            let is_whole = end == part.end || initializer.is_some();
            (is_identifier(self.get(part.start)) && is_whole).then_some(Declarator {
                name: part.start,
                dimensions: part.start + 1..end,
                initializer,
            })
        };
        let declaration = |all: Range<usize>| {
            let ty = self.skip_qualifiers(all.start);
            let names = self.skip_dimensions(ty + 1);
            let declarators: Vec<_> = self
                .split(names..all.end - 1)
                .into_iter()
                .map(declarator)
                .collect::<Option<_>>()?;
            let is_variable = self.get(all.end - 1) == ";"
                && is_identifier(self.get(ty))
                && !declarators.is_empty();
            is_variable.then_some(Declaration {
                qualifiers: all.start..ty,
                all,
                ty,
                dimensions: ty + 1..names,
                declarators,
            })
        };
        self.items().into_iter().filter_map(declaration).collect()
    }

    /// The same tokens read again, so that text put in by a rewrite can be rewritten in turn.
    pub fn reread(&mut self) {
        *self = Self::of(&self.text(), 0);
    }
}
