//! Records: which output has which slot, and the code that moves values in and out of them.

use naga::{
    AddressSpace, ArraySize, BinaryOperator as Op, BuiltIn, Expression, GlobalVariable, Handle,
    Module, Scalar, Span, Statement, StorageAccess, Type, TypeInner,
};

use super::abi;
use crate::shader::builder::{Builder, Value};
use crate::shader::ir::{Emulated, Port, vector_type};

/// The same ports with each clip distance on its own, since a slot holds no array.
pub fn with_single_distances(module: &Module, ports: &[Port]) -> Vec<Port> {
    let mut all = Vec::new();
    for port in ports {
        match module.types[port.ty].inner {
            TypeInner::Array {
                base,
                size: ArraySize::Constant(count),
                ..
            } if port.builtin == Some(BuiltIn::ClipDistances) => {
                all.extend((0..count.get()).map(|index| Port {
                    index,
                    components: 1,
                    ..port.part(index as usize, base)
                }));
            }
            _ => all.push(port.clone()),
        }
    }
    all
}

/// The outputs that a stage writes out, each at the slot of its index.
#[derive(Default)]
pub struct Record<'a> {
    pub vertex: Vec<&'a Port>,
    /// These follow the vertices of a patch.
    pub patch: Vec<&'a Port>,
}

impl<'a> Record<'a> {
    pub fn slot_for(&mut self, output: &'a Port) -> u32 {
        let ports = if output.is_patch {
            &mut self.patch
        } else {
            &mut self.vertex
        };
        let known = ports.iter().position(|known| std::ptr::eq(*known, output));
        known.unwrap_or_else(|| {
            ports.push(output);
            ports.len() - 1
        }) as u32
    }

    /// Never 0, so that no buffer is empty.
    pub fn slots(&self) -> u32 {
        self.vertex.len().max(1) as u32
    }

    pub fn slots_of_patch(&self, vertices: u32) -> u32 {
        self.slots() * vertices + self.patch.len() as u32
    }
}

/// The variables of [`abi::GROUP`].
#[derive(Clone, Copy)]
pub struct Buffers {
    pub arguments: Handle<GlobalVariable>,
    pub input: Handle<GlobalVariable>,
    pub list: Handle<GlobalVariable>,
    pub output: Handle<GlobalVariable>,
    pub marks: Handle<GlobalVariable>,
}

impl Buffers {
    pub fn declare(module: &mut Module) -> Self {
        let mut array = |name, binding, space, components, length| {
            let base = vector_type(module, Scalar::U32, components);
            let size =
                std::num::NonZeroU32::new(length).map_or(ArraySize::Dynamic, ArraySize::Constant);
            let inner = TypeInner::Array {
                base,
                size,
                stride: components * 4,
            };
            let ty = module
                .types
                .insert(Type { name: None, inner }, Span::UNDEFINED);
            let variable = Builder::new(module).variable(Some(name), space, ty);
            module.global_variables.get_mut(variable).binding = Some(naga::ResourceBinding {
                group: abi::GROUP,
                binding,
            });
            variable
        };
        let [read, written] = [
            StorageAccess::LOAD,
            StorageAccess::LOAD | StorageAccess::STORE,
        ]
        .map(|access| AddressSpace::Storage { access });
        Self {
            arguments: array(
                "fw_arguments",
                abi::ARGUMENTS,
                AddressSpace::Uniform,
                4,
                abi::ARGUMENT_COUNT,
            ),
            input: array("fw_input", abi::INPUT, read, 4, 0),
            list: array("fw_list", abi::LIST, read, 1, 0),
            output: array("fw_output", abi::OUTPUT, written, 4, 0),
            marks: array("fw_marks", abi::MARKS, written, 1, 0),
        }
    }
}

impl Builder<'_> {
    pub fn read_item(&mut self, array: Handle<GlobalVariable>, start: Value, offset: u32) -> Value {
        let index = self.by_constant(Op::Add, start, offset);
        let pointer = self.item(array, index);
        self.emit(Expression::Load { pointer })
    }

    pub fn write_item(
        &mut self,
        array: Handle<GlobalVariable>,
        start: Value,
        offset: u32,
        value: Value,
    ) {
        let index = self.by_constant(Op::Add, start, offset);
        let pointer = self.item(array, index);
        self.run(Statement::Store { pointer, value });
    }

    /// The bits of an output. `vertex` chooses the item of one that is arrayed.
    pub fn output_bits(&mut self, port: &Port, vertex: Option<Value>) -> Value {
        let mut pointer = match vertex.filter(|_| port.is_arrayed) {
            Some(vertex) => self.item(port.variable, vertex),
            None => self.emit(Expression::GlobalVariable(port.variable)),
        };
        for &index in &port.path {
            pointer = self.emit(Expression::AccessIndex {
                base: pointer,
                index,
            });
        }
        let value = self.emit(Expression::Load { pointer });
        self.bitcast(value, Scalar::U32, port.components)
    }

    /// Writes each port to its slot, from `start` on.
    pub fn write_slots(
        &mut self,
        buffers: Buffers,
        ports: &[&Port],
        vertex: Option<Value>,
        start: Value,
    ) {
        let ty = vector_type(self.module, Scalar::U32, 4);
        for (slot, port) in (0..).zip(ports) {
            let mut value = self.output_bits(port, vertex);
            if port.components < 4 {
                let mut components = vec![value];
                components.resize(5 - port.components as usize, self.uint(0));
                value = self.emit(Expression::Compose { ty, components });
            }
            self.write_item(buffers.output, start, slot, value);
        }
    }

    /// Gives an input its bits, from the first of `words`.
    pub fn set_input(&mut self, port: &Port, vertex: u32, words: &[Value]) {
        let bits = self.compose(Scalar::U32, &words[..port.components as usize]);
        let value = self.bitcast(bits, port.scalar, port.components);
        let item = port.is_arrayed.then_some(vertex);
        let path: Vec<u32> = item.into_iter().chain(port.path.iter().copied()).collect();
        self.store(port.variable, &path, value);
    }

    /// Gives each input the value of its slot in the record at `start`.
    pub fn read_slots(
        &mut self,
        buffers: Buffers,
        inputs: &[(&Port, u32)],
        vertex: u32,
        start: Value,
    ) {
        for (port, slot) in inputs {
            let value = self.read_item(buffers.input, start, *slot);
            let words = self.split(value);
            self.set_input(port, vertex, &words);
        }
    }

    /// The bits of a mark that the outputs decide.
    pub fn routing_mark(&mut self, outputs: &[Port]) -> Value {
        let mut mark = self.uint(0);
        for port in outputs.iter().filter(|port| port.is_routing()) {
            let bits = if port.emulated == Some(Emulated::CullDistance) {
                let (distance, zero) = (self.load(port.variable, &port.path), self.float(0.0));
                let is_outside = self.binary(Op::Less, distance, zero);
                let (bit, none) = (
                    self.uint(1 << port.index.min(abi::CULL_BITS - 1)),
                    self.uint(0),
                );
                self.select(is_outside, bit, none)
            } else {
                let (most, shift) = match port.emulated {
                    Some(Emulated::Layer) => (abi::LAYER_MASK, abi::LAYER_SHIFT),
                    _ => (abi::MOST_VIEWPORTS - 1, abi::VIEWPORT_SHIFT),
                };
                let (index, most) = (self.output_bits(port, None), self.uint(most));
                let index = self.least(index, most);
                self.by_constant(Op::ShiftLeft, index, shift)
            };
            mark = self.binary(Op::InclusiveOr, mark, bits);
        }
        mark
    }
}
