//! Copies one module into another, with its entry point as an ordinary function.

use naga::{Expression, Function, Handle, Module, Span, Type, TypeInner};

use super::calls;

/// For each handle of the source, by its index, that of its copy.
#[derive(Default)]
struct Copies {
    types: Vec<Handle<Type>>,
    constants: Vec<Handle<naga::Constant>>,
    globals: Vec<Handle<naga::GlobalVariable>>,
    functions: Vec<Handle<Function>>,
}

/// Adds `first_binding` to each binding, and lets `change` alter each function on its way.
/// None for a module with things that no fragment shader of ours has.
pub fn append(
    target: &mut Module,
    source: &Module,
    first_binding: u32,
    mut change: impl FnMut(&mut Function, &Module) -> Option<()>,
) -> Option<Handle<Function>> {
    if !source.overrides.is_empty() {
        return None;
    }
    let mut copies = Copies::default();
    for (_, ty) in source.types.iter() {
        let mut ty = ty.clone();
        match &mut ty.inner {
            TypeInner::Pointer { base, .. }
            | TypeInner::Array { base, .. }
            | TypeInner::BindingArray { base, .. } => *base = copies.types[base.index()],
            TypeInner::Struct { members, .. } => members
                .iter_mut()
                .for_each(|member| member.ty = copies.types[member.ty.index()]),
            _ => {}
        }
        copies.types.push(target.types.insert(ty, Span::UNDEFINED));
    }
    for (kind, ty) in &source.special_types.predeclared_types {
        target
            .special_types
            .predeclared_types
            .insert(kind.clone(), copies.types[ty.index()]);
    }

    // Constants are written out in the expressions that name them, which come after their own.
    let mut values: Vec<Handle<Expression>> = Vec::new();
    for (_, expression) in source.global_expressions.iter() {
        let mut copy = expression.clone();
        match &mut copy {
            Expression::Constant(constant) => {
                copy = target.global_expressions
                    [*values.get(source.constants[*constant].init.index())?]
                .clone()
            }
            Expression::Compose { ty, components } => {
                *ty = copies.types[ty.index()];
                components
                    .iter_mut()
                    .for_each(|part| *part = values[part.index()]);
            }
            Expression::Splat { value, .. } => *value = values[value.index()],
            Expression::ZeroValue(ty) => *ty = copies.types[ty.index()],
            Expression::Literal(_) => {}
            _ => return None,
        }
        values.push(target.global_expressions.append(copy, Span::UNDEFINED));
    }
    for (_, constant) in source.constants.iter() {
        let copy = naga::Constant {
            name: constant.name.clone(),
            ty: copies.types[constant.ty.index()],
            init: values[constant.init.index()],
        };
        copies
            .constants
            .push(target.constants.append(copy, Span::UNDEFINED));
    }
    for (_, global) in source.global_variables.iter() {
        let mut copy = global.clone();
        copy.ty = copies.types[global.ty.index()];
        copy.init = global.init.map(|init| values[init.index()]);
        if let Some(at) = &mut copy.binding {
            at.binding += first_binding;
        }
        copies
            .globals
            .push(target.global_variables.append(copy, Span::UNDEFINED));
    }

    let main = &source.entry_points.first()?.function;
    for function in source
        .functions
        .iter()
        .map(|(_, function)| function)
        .chain([main])
    {
        let mut copy = copies.of_function(function);
        calls::retarget(&mut copy, |callee| {
            copies.functions.get(callee.index()).copied()
        })?;
        change(&mut copy, target)?;
        copies
            .functions
            .push(target.functions.append(copy, Span::UNDEFINED));
    }
    copies.functions.pop()
}

impl Copies {
    fn of_function(&self, function: &Function) -> Function {
        let mut copy = Function {
            diagnostic_filter_leaf: None,
            ..function.clone()
        };
        let retype = |ty: &mut Handle<Type>| *ty = self.types[ty.index()];
        for argument in &mut copy.arguments {
            retype(&mut argument.ty);
            argument.binding = None;
        }
        if let Some(result) = &mut copy.result {
            retype(&mut result.ty);
            result.binding = None;
        }
        copy.local_variables
            .iter_mut()
            .for_each(|(_, local)| retype(&mut local.ty));
        for (_, expression) in copy.expressions.iter_mut() {
            match expression {
                Expression::Constant(constant) => *constant = self.constants[constant.index()],
                Expression::GlobalVariable(global) => *global = self.globals[global.index()],

                Expression::ZeroValue(ty)
                | Expression::Compose { ty, .. }
                | Expression::Bitcast { ty, .. }
                | Expression::AtomicResult { ty, .. }
                | Expression::SubgroupOperationResult { ty } => retype(ty),
                _ => {}
            }
        }
        copy
    }
}
