//! Loose uniforms: their initialisers, arrays of samplers, and images with no format.

use std::collections::HashMap;
use std::ops::Range;

use rspirv::spirv::Op;

use super::spirv::{Code, id_operand};
use super::tokens::{Declaration, Declarator, Tokens, is_identifier};
use super::{RENAMED, Rewrite, users_name};
use crate::diagnostic::Result;
use crate::shader::ir::UniformNotes;

/// Begins the name of a variable that carries an initialiser through the compiler.
const INITIAL: &str = "fwi_";
/// Begins the name of one sampler of an array: `fwa_2_tex` is `tex[2]`.
pub const ITEM: &str = "fwa_";
const MOST_SAMPLERS: usize = 32;

pub fn rewrite(rewrite: &mut Rewrite) -> Result<()> {
    let Rewrite {
        tokens,
        notes,
        unit,
        ..
    } = rewrite;
    let declarations = tokens.declarations();
    let (mut sampler_arrays, mut struct_arrays) = (Vec::new(), Vec::new());
    for declaration in &declarations {
        if !tokens.holds(declaration.qualifiers.clone(), "uniform") {
            continue;
        }
        let ty = tokens.get(declaration.ty).to_owned();
        let mut text = String::new();
        for declarator in &declaration.declarators {
            let name = tokens.get(declarator.name);
            let notes = notes.entry(users_name(name)).or_default();
            let dimensions = tokens.join(declarator.dimensions.clone())
                + &tokens.join(declaration.dimensions.clone());
            let qualifiers = tokens.join(declaration.qualifiers.clone());
            let is_opaque = |word| ty.trim_start_matches(['i', 'u']).starts_with(word);
            if is_opaque("sampler") && !dimensions.is_empty() {
                let count = array_length(tokens, &declarations, &dimensions)
                    .filter(|count| *count <= MOST_SAMPLERS)
                    .ok_or_else(|| {
                        let report = unit.line(tokens.line(declarator.name)).error(format!(
                            "`{name}` needs a plain length of at most {MOST_SAMPLERS}"
                        ));
                        report.hint("write a number, or the name of a constant that is one")
                    })?;
                text.extend((0..count).map(|index| format!("uniform {ty} {ITEM}{index}_{name};")));
                sampler_arrays.push((name.to_owned(), count));
            } else if is_opaque("mage") && !tokens.holds(declaration.qualifiers.clone(), "layout") {
                notes.has_no_format = true;
                let format = if ty.starts_with('u') {
                    "rgba32ui"
                } else if ty.starts_with("ii") {
                    "rgba32i"
                } else {
                    "rgba32f"
                };
                text += &format!("layout({format}) {qualifiers} {ty} {name} {dimensions};");
            } else {
                let samplers = samplers_in(tokens, &ty);
                if !samplers.is_empty() && dimensions.contains("[ ]") {
                    let report = unit
                        .line(tokens.line(declarator.name))
                        .error(format!("`{name}` holds samplers, so it needs a length"));
                    return Err(report.hint("write one between the brackets"));
                }
                let count = array_length(tokens, &declarations, &dimensions)
                    .filter(|count| *count <= MOST_SAMPLERS && !samplers.is_empty());
                struct_arrays.extend(count.map(|count| (name.to_owned(), count, samplers)));
                text += &plain_uniform(tokens, declaration, declarator, &dimensions, notes);
            }
        }
        tokens.replace(declaration.all.clone(), text);
    }
    tokens.reread();
    for (name, count) in sampler_arrays {
        choose_samplers(tokens, &name, count);
    }
    for (name, count, samplers) in struct_arrays {
        choose_structs(tokens, &name, count, &samplers);
    }
    Ok(())
}

fn plain_uniform(
    tokens: &Tokens,
    declaration: &Declaration,
    declarator: &Declarator,
    dimensions: &str,
    notes: &mut UniformNotes,
) -> String {
    let (ty, name) = (tokens.get(declaration.ty), tokens.get(declarator.name));
    let qualifiers = tokens.join(declaration.qualifiers.clone());
    notes.is_bool = ty == "bool";
    let mut text = String::new();
    let mut sized = dimensions.to_owned();
    if let Some(initializer) = &declarator.initializer {
        let value = tokens.join(initializer.clone());
        text = format!(
            "const {ty} {INITIAL}c{name} {dimensions} = {value}; {ty} {INITIAL}v{name} {dimensions} = {INITIAL}c{name};"
        );
        sized = dimensions.replacen("[ ]", &format!("[{INITIAL}c{name}.length()]"), 1);
    }
    // wgpu's back ends space the columns of a matrix with two rows differently. See `Reflection::duplicated_columns`.
    match ty
        .strip_prefix("mat")
        .filter(|size| ["3x2", "4x2"].contains(size) && dimensions.is_empty())
    {
        Some(size) => {
            notes.is_widened = true;
            text + &format!(
                "uniform mat{}x4 {RENAMED}{name}; {ty} {name} = {ty}({RENAMED}{name});",
                &size[..1]
            )
        }
        None => text + &format!("{qualifiers} {ty} {name} {sized};"),
    }
}

fn array_length(tokens: &Tokens, declarations: &[Declaration], dimensions: &str) -> Option<usize> {
    let length = dimensions.trim_matches(['[', ']', '(', ')', ' ']);
    let constant = declarations
        .iter()
        .flat_map(|d| &d.declarators)
        .find(|d| tokens.get(d.name) == length);
    let text = constant
        .and_then(|d| d.initializer.clone())
        .map_or(length.to_owned(), |value| tokens.join(value));
    text.trim_end_matches('u').parse().ok()
}

/// WebGPU has no arrays of samplers. A call that takes `name[i]` becomes one call for each item,
/// of which `i` chooses one.
fn choose_samplers(tokens: &mut Tokens, name: &str, count: usize) {
    for at in tokens.find_all(name).into_iter().rev() {
        if tokens.get(at) != name || tokens.before(at) == "." {
            continue;
        }
        if tokens.get(at + 2) == "length" {
            tokens.replace(at..at + 5, count.to_string());
            continue;
        }
        let end = tokens.skip(at + 1);
        let index = tokens.join(at + 2..end - 1);
        match (
            index.parse::<usize>(),
            tokens.enclosing_call(at).filter(|open| *open > 0),
        ) {
            _ if tokens.get(at + 1) != "[" => {}
            (Ok(item), _) if item < count => {
                tokens.replace(at..end, format!("{ITEM}{item}_{name}"))
            }
            (Err(_), Some(open)) => call_for_each(tokens, open, at..end, count, |item| {
                format!("{ITEM}{item}_{name}")
            }),
            _ => {}
        }
    }
}

/// The members of the struct `ty` that are samplers.
fn samplers_in(tokens: &Tokens, ty: &str) -> Vec<String> {
    let is_definition = |at: &usize| tokens.before(*at) == "struct" && tokens.get(at + 1) == "{";
    let body = tokens
        .find_all(ty)
        .into_iter()
        .find(is_definition)
        .map(|at| at + 2..tokens.skip(at + 1));
    let is_sampler = |at: &usize| {
        tokens
            .get(*at)
            .trim_start_matches(['i', 'u'])
            .starts_with("sampler")
    };
    let declared = |at: usize| {
        (at + 1..tokens.len())
            .map(|at| tokens.get(at))
            .take_while(|word| *word != ";")
    };
    body.into_iter()
        .flatten()
        .filter(is_sampler)
        .flat_map(declared)
        .filter(|word| is_identifier(word))
        .map(Into::into)
        .collect()
}

/// As [`choose_samplers`], for `name[i].sampler`, and for a whole `name[i]` as an argument.
fn choose_structs(tokens: &mut Tokens, name: &str, count: usize, samplers: &[String]) {
    for at in tokens.find_all(name).into_iter().rev() {
        let end = tokens.skip(at + 1);
        let is_indexed =
            tokens.get(at) == name && tokens.before(at) != "." && tokens.get(at + 1) == "[";
        let takes_sampler = match tokens.get(end) {
            "." => samplers.iter().any(|member| member == tokens.get(end + 1)),
            next => [",", ")"].contains(&next),
        };
        if is_indexed
            && takes_sampler
            && tokens.join(at + 2..end - 1).parse::<usize>().is_err()
            && let Some(open) = tokens.enclosing_call(at).filter(|open| *open > 0)
        {
            call_for_each(tokens, open, at..end, count, |item| {
                format!("{name}[{item}]")
            });
        }
    }
}

/// Repeats the call that opens at `open`, with each `item` in the place of `indexed`, a `name[i]`.
fn call_for_each(
    tokens: &mut Tokens,
    open: usize,
    indexed: Range<usize>,
    count: usize,
    item: impl Fn(usize) -> String,
) {
    let call = open - 1..tokens.skip(open);
    let index = tokens.join(indexed.start + 2..indexed.end - 1);
    let [before, after] =
        [call.start..indexed.start, indexed.end..call.end].map(|part| tokens.join(part));
    let with = |at| format!("{before} {} {after}", item(at));
    let tests: String = (1..count)
        .map(|at| format!("int({index}) == {at} ? {} : ", with(at)))
        .collect();
    let text = format!("({tests}{})", with(0));
    tokens.replace(call, text);
}

/// Reads what the compiler made of each initialiser, and removes the code that stored it.
pub fn take_initial_values(code: &mut Code, notes: &mut HashMap<String, UniformNotes>) {
    let prefix = format!("{INITIAL}v");
    let carried = |id| Some(users_name(code.name(id)?.strip_prefix(&prefix)?));
    let mut carriers = Vec::new();
    for instruction in code.module.all_inst_iter() {
        let (variable, value) = match instruction.class.opcode {
            Op::Store => (id_operand(instruction, 0), id_operand(instruction, 1)),
            Op::Variable => (instruction.result_id, id_operand(instruction, 1)),
            _ => continue,
        };
        if let Some((name, value)) = variable.and_then(carried).zip(value) {
            notes.entry(name).or_default().initial = code.constant_numbers(value);
            carriers.push(variable);
        }
    }
    code.map_instructions(|_, instruction, out| {
        if instruction.class.opcode != Op::Store || !carriers.contains(&id_operand(&instruction, 0))
        {
            out.push(instruction);
        }
    });
}
