//! The text of a shader's print, from its format and its values.

use super::answer;
use crate::shader::probe::Logged;

/// One `%...` of a format.
#[derive(Default)]
struct Specifier {
    flags: String,
    width: usize,
    precision: Option<usize>,
    conversion: char,
}

impl Specifier {
    /// From what follows the `%`. Also gives what follows the specifier.
    fn parse(text: &str) -> Option<(Self, &str)> {
        const LONGEST: usize = 64;
        let end =
            text.find(|letter: char| letter.is_ascii_alphabetic() && !"vlh".contains(letter))?;
        let conversion = text[end..]
            .chars()
            .next()
            .filter(|letter| "diuoxXfFeEgGaA".contains(*letter))?;
        // The value itself tells its size and its number of components.
        let before = text[..end].split(['v', 'l', 'h']).next()?;
        let numbers = before.trim_start_matches(['-', '+', ' ', '0', '#']);
        let (width, precision) = numbers
            .split_once('.')
            .map_or((numbers, None), |(width, precision)| {
                (width, Some(precision))
            });
        let count = |digits: &str| {
            if digits.is_empty() {
                Some(0)
            } else {
                digits.parse::<usize>().ok().map(|count| count.min(LONGEST))
            }
        };
        let precision = match precision {
            Some(digits) => Some(count(digits)?),
            None => None,
        };
        Some((
            Self {
                flags: before[..before.len() - numbers.len()].into(),
                width: count(width)?,
                precision,
                conversion,
            },
            &text[end + 1..],
        ))
    }

    fn write(&self, value: &Logged) -> String {
        let mut text = match (value, self.conversion, self.precision) {
            (Logged::List(items), ..) => {
                return items
                    .iter()
                    .map(|item| self.write(item))
                    .collect::<Vec<_>>()
                    .join(", ");
            }
            (Logged::Float(number), 'f' | 'F', Some(digits)) => format!("{number:.digits$}"),
            (Logged::Float(number), 'e' | 'E', digits) => {
                format!("{number:.*e}", digits.unwrap_or(6))
            }
            (Logged::Float(number), 'g' | 'G', Some(digits)) => {
                format!("{number:.*e}", digits.max(1) - 1)
                    .parse()
                    .unwrap_or(*number)
                    .to_string()
            }
            (Logged::Float(number), 'g' | 'G', None) => number.to_string(),
            (Logged::Float(number), ..) => format!("{number:?}"),
            (Logged::Whole(number), 'x', _) => format!("{:x}", *number as u32),
            (Logged::Whole(number), 'X', _) => format!("{:X}", *number as u32),
            (Logged::Whole(number), 'o', _) => format!("{:o}", *number as u32),
            (Logged::Bool(flag), 'd' | 'i' | 'u', _) => u8::from(*flag).to_string(),
            _ => answer::short(&answer::to_json(value)),
        };
        if self.flags.contains('+') && !text.starts_with('-') {
            text.insert(0, '+');
        }
        let padding = self.width.saturating_sub(text.len());
        if self.flags.contains('-') {
            text += &" ".repeat(padding);
        } else if self.flags.contains('0') {
            text.insert_str(
                usize::from(text.starts_with(['-', '+'])),
                &"0".repeat(padding),
            );
        } else {
            text.insert_str(0, &" ".repeat(padding));
        }
        text
    }
}

/// Values that the format has no place for follow it.
pub fn format(format: &str, values: &[Logged]) -> String {
    let (mut text, mut rest, mut values) = (String::new(), format, values.iter());
    while let Some(letter) = rest.chars().next() {
        let specifier = match rest.strip_prefix("{}") {
            Some(after) => Some((Specifier::default(), after)),
            None => rest.strip_prefix('%').and_then(Specifier::parse),
        };
        if let Some(after) = rest.strip_prefix("%%") {
            text.push('%');
            rest = after;
        } else if let Some((specifier, after)) = specifier
            && let Some(value) = values.next()
        {
            text += &specifier.write(value);
            rest = after;
        } else {
            text.push(letter);
            rest = &rest[letter.len_utf8()..];
        }
    }
    let others = values.map(|value| Specifier::default().write(value));
    let parts: Vec<String> = [text.trim_end_matches('\n').to_owned()]
        .into_iter()
        .chain(others)
        .filter(|part| !part.is_empty())
        .collect();
    parts.join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn specifiers_follow_c() {
        let vector = Logged::List(vec![Logged::Float(0.5), Logged::Float(-2.0)]);
        for (text, value, wanted) in [
            ("%.2f%%", Logged::Float(1.0 / 3.0), "0.33%"),
            ("[%5d]", Logged::Whole(-12), "[  -12]"),
            ("[%-4u]", Logged::Whole(7), "[7   ]"),
            ("%04x", Logged::Whole(255), "00ff"),
            ("%+06.1f", Logged::Float(2.5), "+002.5"),
            ("%.3g", Logged::Float(1234.5), "1230"),
            ("p = %1.1v2f\n", vector.clone(), "p = 0.5, -2.0"),
            ("d = %f", Logged::Float(0.25), "d = 0.25"),
            ("{} é %", Logged::Bool(true), "true é %"),
            ("", vector, "0.5, -2.0"),
        ] {
            assert_eq!(format(text, &[value]), wanted);
        }
    }
}
