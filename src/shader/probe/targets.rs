//! What the user calls the thing that a pointer leads to.

use naga::{AddressSpace, Expression, TypeInner};

use super::body::{Body, Global};
use crate::shader::builder::Value;
use crate::shader::glsl::{WRAPPER, users_name};

pub struct Target {
    /// Such as `lights[].color`, with `[]` for each of `indices`.
    pub name: String,
    pub indices: Vec<Value>,
    /// The variable or argument that it begins with.
    pub root: Value,
    /// The vector or matrix, if it leads into one. The name is that of the whole.
    pub whole: Option<Value>,
}

impl Target {
    pub fn first_word(&self) -> &str {
        self.name.split(['.', '[']).next().unwrap_or("")
    }
}

impl Body<'_> {
    /// None for what is no part of a variable or an argument.
    pub fn target(&self, pointer: Value) -> Option<Target> {
        let (base, step) = match *self.expression(pointer) {
            Expression::Access { base, index } => (base, Err(index)),
            Expression::AccessIndex { base, index } => (base, Ok(index)),
            _ => {
                let name = users_name(self.variable_name(pointer)?);
                return Some(Target {
                    name,
                    indices: Vec::new(),
                    root: pointer,
                    whole: None,
                });
            }
        };
        let mut target = self.target(base)?;
        match (self.pointee(base)?, step) {
            ((TypeInner::Struct { members, .. }, ty), Ok(index)) => {
                if ty.is_none_or(|ty| self.b.module.types[ty].name.as_deref() != Some(WRAPPER)) {
                    // A block with no instance name has only its members' names.
                    if !target.name.is_empty() {
                        target.name.push('.');
                    }
                    target.name +=
                        &users_name(members[index as usize].name.as_deref().unwrap_or(""));
                }
            }
            ((TypeInner::Array { .. }, _), Ok(index)) => target.name += &format!("[{index}]"),
            ((TypeInner::Array { .. }, _), Err(index)) => {
                target.name += "[]";
                target.indices.push(index);
            }
            _ => target.whole = target.whole.or(Some(base)),
        }
        Some(target)
    }

    /// As the module has it; empty if it has none.
    pub fn variable_name(&self, variable: Value) -> Option<&str> {
        let name = match *self.expression(variable) {
            Expression::GlobalVariable(global) => &self.b.module.global_variables[global].name,
            Expression::LocalVariable(local) => &self.b.function.local_variables[local].name,
            Expression::FunctionArgument(index) => &self.b.function.arguments[index as usize].name,
            _ => return None,
        };
        Some(name.as_deref().unwrap_or(""))
    }

    pub fn global_of(&self, pointer: Value) -> Option<(Global, AddressSpace)> {
        match *self.expression(self.target(pointer)?.root) {
            Expression::GlobalVariable(global) => {
                Some((global, self.b.module.global_variables[global].space))
            }
            _ => None,
        }
    }
}
