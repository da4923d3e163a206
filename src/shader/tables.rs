//! Moves long tables of constants into uniforms, as OpenGL's drivers do. Left as variables, they are
//! filled anew for every pixel, and a Vulkan driver can take minutes to compile a look-up.

use std::collections::HashMap;

use naga::{
    AddressSpace, Arena, ArraySize, Expression, Function, GlobalVariable, Handle, Literal,
    LocalVariable, Module, Span, Statement, Type, TypeInner,
};

use super::builder::Builder;
use super::ir::{Language, StageIr, UniformNotes};
use super::walk::{change_statements, each_statement};

/// Shorter ones vanish when their loop is unrolled; longer ones fit no uniform block.
const LENGTHS: std::ops::RangeInclusive<u32> = 33..=4096;
/// A stage has few uniform blocks.
const MOST: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Variable {
    Private(Handle<GlobalVariable>),
    Local(Handle<Function>, Handle<LocalVariable>),
}

struct Table {
    item: Handle<Type>,
    size: ArraySize,
    numbers: Option<Vec<f64>>,
    /// It is only ever given those numbers, and only ever read by the item.
    is_fixed: bool,
}

pub fn move_to_uniforms(stage: &mut StageIr) {
    let mut tables = arrays(&stage.module);
    if tables.is_empty() {
        return;
    }
    stage
        .module
        .functions
        .iter()
        .for_each(|(handle, _)| note_uses(stage, handle, &mut tables));
    let mut tables: Vec<_> = tables
        .into_iter()
        .filter(|(_, table)| table.is_fixed)
        .collect();
    tables.sort_by_key(|(variable, _)| *variable);

    let (mut made, mut moved) = (Vec::new(), HashMap::new());
    for (
        variable,
        Table {
            item,
            size,
            numbers,
            ..
        },
    ) in tables
    {
        let Some(key) = numbers.map(|numbers| (item, numbers)) else {
            continue;
        };
        if made.len() < MOST && made.iter().all(|(known, _)| *known != key) {
            let name = format!("(table {})", made.len());
            let inner = TypeInner::Array {
                base: item,
                size,
                stride: 16,
            };
            let ty = stage
                .module
                .types
                .insert(Type { name: None, inner }, Span::UNDEFINED);
            let uniform =
                Builder::new(&mut stage.module).variable(Some(&name), AddressSpace::Uniform, ty);
            stage.notes.insert(
                name,
                UniformNotes {
                    initial: Some(key.1.clone()),
                    ..Default::default()
                },
            );
            made.push((key.clone(), uniform));
        }
        moved.extend(
            made.iter()
                .find(|(known, _)| *known == key)
                .map(|(_, uniform)| (variable, *uniform)),
        );
    }
    for (
        handle,
        Function {
            body, expressions, ..
        },
    ) in stage.module.functions.iter_mut()
    {
        let uniform = |expression: &Expression| moved.get(&variable(handle, expression)?).copied();
        change_statements(body, &mut |statement, _| {
            if matches!(*statement, Statement::Store { pointer, .. } if uniform(&expressions[pointer]).is_some())
            {
                *statement = Statement::Block(naga::Block::new());
            }
        });
        for (_, expression) in expressions.iter_mut() {
            uniform(expression)
                .into_iter()
                .for_each(|moved_to| *expression = Expression::GlobalVariable(moved_to));
        }
    }
}

fn variable(function: Handle<Function>, expression: &Expression) -> Option<Variable> {
    match *expression {
        Expression::GlobalVariable(handle) => Some(Variable::Private(handle)),
        Expression::LocalVariable(handle) => Some(Variable::Local(function, handle)),
        _ => None,
    }
}

/// The variables that are long arrays of numbers or vectors.
fn arrays(module: &Module) -> HashMap<Variable, Table> {
    let table = |ty: Handle<Type>, init: Option<Handle<Expression>>, arena| {
        let TypeInner::Array {
            base: item,
            size: size @ ArraySize::Constant(length),
            ..
        } = module.types[ty].inner
        else {
            return None;
        };
        let (TypeInner::Scalar(scalar) | TypeInner::Vector { scalar, .. }) =
            module.types[item].inner
        else {
            return None;
        };
        // naga ignores the stride on Metal, whose compiler keeps constant tables well by itself.
        let is_narrow = module.types[item].inner.size(module.to_ctx()) < 12;
        if is_narrow && cfg!(target_vendor = "apple") {
            return None;
        }
        let numbers = init.and_then(|init| numbers(module, arena, init));
        let is_fixed = init.is_some() == numbers.is_some();
        (scalar.width == 4 && LENGTHS.contains(&length.get())).then_some(Table {
            item,
            size,
            numbers,
            is_fixed,
        })
    };
    let mut all = HashMap::new();
    for (handle, global) in module
        .global_variables
        .iter()
        .filter(|(_, global)| global.space == AddressSpace::Private)
    {
        all.extend(
            table(global.ty, global.init, &module.global_expressions)
                .map(|table| (Variable::Private(handle), table)),
        );
    }
    for (owner, function) in module.functions.iter() {
        for (handle, local) in function.local_variables.iter() {
            all.extend(
                table(local.ty, local.init, &function.expressions)
                    .map(|table| (Variable::Local(owner, handle), table)),
            );
        }
    }
    all
}

fn note_uses(stage: &StageIr, handle: Handle<Function>, tables: &mut HashMap<Variable, Table>) {
    let (
        module,
        Function {
            body, expressions, ..
        },
    ) = (&stage.module, &stage.module.functions[handle]);
    let whole = |pointer| variable(handle, &expressions[pointer]);
    let root = |mut pointer| {
        while let Expression::Access { base, .. } | Expression::AccessIndex { base, .. } =
            expressions[pointer]
        {
            pointer = base;
        }
        whole(pointer)
    };
    let ports = stage.inputs.iter().chain(&stage.outputs);
    let mut changing: Vec<_> = ports
        .map(|port| Some(Variable::Private(port.variable)))
        .collect();
    each_statement(body, &mut |statement| match *statement {
        Statement::Store { pointer, value } => {
            // In GLSL a variable has no value before its first store, so that one may as well be earlier.
            let target = whole(pointer)
                .filter(|_| stage.language == Language::Glsl)
                .and_then(|target| tables.get_mut(&target));
            match target.and_then(|target| Some((target, numbers(module, expressions, value)?))) {
                Some((target, new)) => {
                    target.is_fixed &= *target.numbers.get_or_insert_with(|| new.clone()) == new
                }
                None => changing.push(root(pointer)),
            }
        }
        Statement::Call { ref arguments, .. } => {
            changing.extend(arguments.iter().copied().map(root))
        }
        _ => {}
    });
    for (_, expression) in expressions.iter() {
        if let Expression::Load { pointer } = *expression {
            changing.push(whole(pointer));
        }
    }
    for variable in changing.into_iter().flatten() {
        tables
            .entry(variable)
            .and_modify(|table| table.is_fixed = false);
    }
}

/// None unless it is a constant.
fn numbers(
    module: &Module,
    arena: &Arena<Expression>,
    value: Handle<Expression>,
) -> Option<Vec<f64>> {
    Some(match arena[value] {
        Expression::Literal(Literal::F32(number)) => vec![number.into()],
        Expression::Literal(Literal::I32(number)) => vec![number.into()],
        Expression::Literal(Literal::U32(number)) => vec![number.into()],
        Expression::Constant(constant) => numbers(
            module,
            &module.global_expressions,
            module.constants[constant].init,
        )?,
        Expression::Splat { size, value } => numbers(module, arena, value)?.repeat(size as usize),
        Expression::Compose { ref components, .. } => {
            let parts = components.iter().map(|part| numbers(module, arena, *part));
            parts.collect::<Option<Vec<_>>>()?.concat()
        }
        _ => return None,
    })
}
