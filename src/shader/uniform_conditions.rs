//! Hides from Mesa's Vulkan driver for CPUs that a condition depends on uniforms alone.
//!
//! That driver would compile such a shader again for each draw, with the uniforms' values in it, and
//! Mesa 22 neither keeps nor frees the result. Here each of those conditions also depends on an input
//! of the invocation, in a way that never changes it.

use naga::{
    AddressSpace, BinaryOperator, Binding, Block, BuiltIn, Expression, Function, GlobalVariable,
    Handle, Module, Scalar, ShaderStage, Span, Statement, UnaryOperator,
};

use super::builder::{Builder, Value};
use super::ir::vector_type;
use super::terms::Terms;
use super::walk::{functions_mut, inner_blocks_mut};

/// None if there is no such condition.
pub fn hide_uniform_conditions(original: &Module) -> Option<Module> {
    let conditions = Terms::of(original)?.conditions;
    if conditions.is_empty() {
        return None;
    }
    let mut module = original.clone();
    let always = add_always(&mut module)?;
    for (owner, function) in functions_mut(&mut module) {
        let mut body = std::mem::take(&mut function.body);
        let mut hider = Hider {
            function,
            always,
            is_uniform: &|value| conditions.contains_key(&(owner, value)),
        };
        hider.hide_in(&mut body);
        function.body = body;
    }
    Some(module)
}

/// A variable that is true, for a reason that the driver cannot know.
fn add_always(module: &mut Module) -> Option<Handle<GlobalVariable>> {
    let mut entry = module.entry_points.pop()?;
    let (builtin, scalar, components) = match entry.stage {
        ShaderStage::Vertex => (BuiltIn::VertexIndex, Scalar::U32, 1),
        ShaderStage::Fragment => (BuiltIn::Position { invariant: false }, Scalar::F32, 4),
        _ => (BuiltIn::LocalInvocationIndex, Scalar::U32, 1),
    };
    let binding = Binding::BuiltIn(builtin);
    let rest = std::mem::take(&mut entry.function.body);
    let mut b = Builder {
        module,
        function: entry.function,
    };
    let mut arguments = b.function.arguments.iter();
    let mut input = match arguments.position(|argument| argument.binding.as_ref() == Some(&binding))
    {
        Some(index) => b.emit(Expression::FunctionArgument(index as u32)),
        None => b.argument(scalar, components, binding),
    };
    if components > 1 {
        let [x, ..] = b.split(input);
        input = b.bitcast(x, Scalar::U32, 1);
    }
    // No index is this large, and as a float it is a NaN.
    let truth = b.by_constant(BinaryOperator::NotEqual, input, u32::MAX);
    let boolean = vector_type(b.module, Scalar::BOOL, 1);
    let always = b.variable(None, AddressSpace::Private, boolean);
    b.store(always, &[], truth);
    b.run(Statement::Block(rest));
    entry.function = b.function;
    module.entry_points.push(entry);
    Some(always)
}

struct Hider<'a> {
    function: &'a mut Function,
    always: Handle<GlobalVariable>,
    is_uniform: &'a dyn Fn(Value) -> bool,
}

impl Hider<'_> {
    fn hide_in(&mut self, block: &mut Block) {
        for (mut statement, span) in std::mem::take(block).span_into_iter() {
            for inner in inner_blocks_mut(&mut statement) {
                self.hide_in(inner);
            }
            match &mut statement {
                Statement::If { condition, .. } => {
                    self.hide(condition, UnaryOperator::LogicalNot, block)
                }
                Statement::Switch { selector, .. } => {
                    self.hide(selector, UnaryOperator::BitwiseNot, block)
                }
                Statement::Loop {
                    continuing,
                    break_if: Some(condition),
                    ..
                } => self.hide(condition, UnaryOperator::LogicalNot, continuing),
                _ => {}
            }
            block.push(statement, span);
        }
    }

    /// `value` becomes `always ? value : not(value)`, which is worked out at the end of `block`.
    fn hide(&mut self, value: &mut Value, not: UnaryOperator, block: &mut Block) {
        if !(self.is_uniform)(*value) {
            return;
        }
        let mut add = |expression| {
            self.function
                .expressions
                .append(expression, Span::UNDEFINED)
        };
        let pointer = add(Expression::GlobalVariable(self.always));
        let condition = add(Expression::Load { pointer });
        let reject = add(Expression::Unary {
            op: not,
            expr: *value,
        });
        *value = add(Expression::Select {
            condition,
            accept: *value,
            reject,
        });
        let added = naga::Range::new_from_bounds(condition, *value);
        block.push(Statement::Emit(added), Span::UNDEFINED);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_condition_is_left_that_uniforms_alone_decide() {
        for head in [
            "@fragment fn main()",
            "@fragment fn main(@builtin(position) at: vec4f)",
            "@compute @workgroup_size(4) fn main()",
        ] {
            let source = format!(
                "@group(0) @binding(0) var<uniform> count: i32;
                 {head} {{
                     for (var i = 0; i < count; i++) {{}}
                     switch count {{ default: {{}} }}
                     loop {{ continuing {{ break if count > 0; }} }}
                 }}"
            );
            let original = naga::front::wgsl::parse_str(&source).unwrap();
            assert_eq!(Terms::of(&original).unwrap().conditions.len(), 3);
            let hidden = hide_uniform_conditions(&original).unwrap();
            naga::valid::Validator::new(Default::default(), Default::default())
                .validate(&hidden)
                .unwrap();
            assert!(hide_uniform_conditions(&hidden).is_none(), "{head}");
        }
    }
}
