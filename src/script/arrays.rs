//! The arrays of `draw_many`, as one draw and the numbers of its repeats.

use mlua::{Lua, Table, Value, ffi};

use super::repeats::Draws;
use super::tables::Allowance;
use crate::diagnostic::{Place, Report, Result};
use crate::hash::Digest;
use crate::scene::{At, Data, Draw, Expr, Name};

pub const USAGE: &str =
    "as in `pass:draw_many({ mesh = \"cube\" }, 2, { translate = { 0, 0, 0, 1, 0, 0 } })`";

enum Key {
    Rotate,
    Scale,
    Transform,
    Translate,
    Uniform(String),
}

/// The values of one key, for all draws.
struct Array {
    key: Key,
    /// How many numbers each draw takes.
    width: usize,
    numbers: Vec<f64>,
}

pub struct Arrays<'a> {
    lua: &'a Lua,
    place: &'a Place,
    count: usize,
    arrays: Vec<Array>,
}

impl<'a> Arrays<'a> {
    pub fn read(lua: &'a Lua, each: &Value, count: u32, place: &'a Place) -> Result<Self> {
        let mut all = Self {
            lua,
            place,
            count: count as usize,
            arrays: Vec::new(),
        };
        let mut found = Vec::new();
        for (name, value) in all.entries(each, "the last argument of `draw_many`")? {
            let (key, widths): (Key, &[usize]) = match name.as_str() {
                "rotate" => (Key::Rotate, &[1, 3]),
                "scale" => (Key::Scale, &[1, 2, 3]),
                "transform" => (Key::Transform, &[16]),
                "translate" => (Key::Translate, &[2, 3]),
                "uniforms" => {
                    for (name, value) in all.entries(&value, "`uniforms`")? {
                        let label = format!("uniforms.{name}");
                        found.push(all.array(Key::Uniform(name), &label, &[], &value)?);
                    }
                    continue;
                }
                _ => return Err(place.unknown("array", &name, Draw::NUMBER_KEYS)),
            };
            found.push(all.array(key, &name, widths, &value)?);
        }
        if found.is_empty() {
            return Err(place.error("`draw_many` was given no arrays").hint(USAGE));
        }
        all.arrays = found;
        Ok(all)
    }

    /// Sorted, so that the same fault is reported first in every process.
    fn entries(&self, value: &Value, what: &str) -> Result<Vec<(String, Value)>> {
        let wrong = || {
            let message = format!("{what} must be a table of named arrays");
            self.place.error(message).hint(USAGE)
        };
        let mut entries = Vec::new();
        for pair in value.as_table().ok_or_else(wrong)?.pairs::<Value, Value>() {
            let Ok((Value::String(name), array)) = pair else {
                return Err(wrong());
            };
            Allowance::spend(self.lua, name.as_bytes().len(), self.place)?;
            entries.push((name.to_string_lossy(), array));
        }
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(entries)
    }

    /// A uniform has no `widths`: its shader decides later.
    fn array(&self, key: Key, label: &str, widths: &[usize], value: &Value) -> Result<Array> {
        let table = value.as_table().ok_or_else(|| {
            let found = value.type_name();
            let message = format!("`{label}` must be an array of numbers, found {found}");
            self.place
                .error(message)
                .hint("a value that all draws share goes in the first argument")
        })?;
        let length = if self.count == 0 { 0 } else { table.raw_len() };
        let width = length / self.count.max(1);
        let fits = width * self.count == length
            && width > 0
            && (widths.is_empty() || widths.contains(&width));
        if self.count > 0 && !fits {
            return Err(self.wrong_length(label, length, widths));
        }
        Allowance::spend(self.lua, length.saturating_mul(8), self.place)?;
        let numbers = leading_numbers(self.lua, table, length);
        if numbers.len() < length {
            let index = numbers.len() + 1;
            let found = table.raw_get::<Value>(index).unwrap_or(Value::Nil);
            let message = format!(
                "`{label}[{index}]` must be a number, found {}",
                found.type_name()
            );
            let hint = "the array is flat: x, y and z of the first draw, then those of the next";
            return Err(self.place.error(message).hint(hint));
        }
        // As in a single draw, a uniform may be infinite.
        if !matches!(key, Key::Uniform(_))
            && let Some(at) = numbers.iter().position(|one| !(*one as f32).is_finite())
        {
            let message = format!("`{label}[{}]` is not finite", at + 1);
            let hint = "was there a division by zero?";
            return Err(self.place.error(message).hint(hint));
        }
        Ok(Array {
            key,
            width,
            numbers,
        })
    }

    fn wrong_length(&self, label: &str, length: usize, widths: &[usize]) -> Report {
        let count = self.count;
        let lengths: Vec<String> = widths
            .iter()
            .map(|width| (width * count).to_string())
            .collect();
        let wanted = if lengths.is_empty() {
            format!("a multiple of {count}")
        } else {
            lengths.join(" or ")
        };
        self.place
            .error(format!(
                "`{label}` has a length of {length}, but a count of {count} needs {wanted}"
            ))
            .hint("give each draw the same number of numbers, in one flat array with no `nil`")
    }

    pub fn digest(&self) -> Digest {
        let of_array = |array: &Array| {
            let name = match &array.key {
                Key::Uniform(name) => name.as_str(),
                _ => "",
            };
            let bytes: &[u8] = bytemuck::cast_slice(&array.numbers);
            Digest::of(&(std::mem::discriminant(&array.key), name, bytes))
        };
        Digest::of(&self.arrays.iter().map(of_array).collect::<Vec<_>>())
    }

    /// None for a count of zero. An array replaces the draw's own value for its key.
    pub fn into_draws(self, mut first: Box<Draw>) -> Result<Option<Draws>> {
        let Some(repeats) = self.count.checked_sub(1) else {
            return Ok(None);
        };
        for array in &self.arrays {
            self.set_first(&mut first, array);
        }
        // Sorted, as in any table from Lua. Of two with one name, the array's is the one kept.
        let uniforms = &mut first.settings.uniforms.0;
        uniforms.reverse();
        uniforms.sort_by(|a, b| a.0.value.cmp(&b.0.value));
        uniforms.dedup_by(|a, b| a.0.value == b.0.value);

        let row: Vec<f64> = first.numbers_mut().map(|number| *number).collect();
        Allowance::spend(self.lua, repeats.saturating_mul(row.len() * 8), self.place)?;
        let mut numbers = row.repeat(repeats);
        let ranges = first.number_ranges();
        for array in &self.arrays {
            let range = match &array.key {
                Key::Rotate => &ranges.rotate,
                Key::Scale => &ranges.scale,
                Key::Transform => &ranges.transform,
                Key::Translate => &ranges.translate,
                Key::Uniform(name) => {
                    let uniforms = &first.settings.uniforms.0;
                    &ranges.uniforms[uniforms.partition_point(|(key, _)| key.value < *name)]
                }
            };
            let later = array.numbers.chunks(array.width).skip(1);
            for (row, own) in numbers.chunks_mut(ranges.count).zip(later) {
                row[range.clone()].copy_from_slice(own);
            }
        }
        Ok(Some(Draws { first, numbers }))
    }

    fn set_first(&self, draw: &mut Draw, array: &Array) {
        let data = match &array.numbers[..array.width] {
            [one] => Data::Number(*one),
            all => Data::Numbers(all.to_vec()),
        };
        let value: At<Expr> = At::new(Expr::Constant(data), self.place);
        match &array.key {
            Key::Rotate => draw.rotate = Some(value),
            Key::Scale => draw.scale = Some(value),
            Key::Transform => draw.transform = Some(value),
            Key::Translate => draw.translate = Some(value),
            Key::Uniform(name) => {
                let uniforms = &mut draw.settings.uniforms.0;
                uniforms.push((Name::new(name.as_str(), self.place), value));
            }
        }
    }
}

/// The first `length` items of a table, up to the first that is no number.
fn leading_numbers(lua: &Lua, table: &Table, length: usize) -> Vec<f64> {
    let mut numbers = Vec::with_capacity(length);
    // SAFETY: the table is the only value on the stack, and Lua leaves room for twenty. A raw read
    // runs no Lua code and allocates nothing, so nothing raises an error.
    let ran = unsafe {
        lua.exec_raw::<()>(table, |state| {
            for index in 1..=length as i64 {
                if ffi::lua_rawgeti(state, 1, index) != ffi::LUA_TNUMBER {
                    break;
                }
                numbers.push(ffi::lua_tonumber(state, -1));
                ffi::lua_settop(state, 1);
            }
            ffi::lua_settop(state, 0);
        })
    };
    ran.map_or(Vec::new(), |()| numbers)
}
