//! Writes the entry point that runs one stage as a compute shader.

use naga::{
    AddressSpace, Barrier, BinaryOperator as Op, Binding, BuiltIn, Module, Scalar, Statement,
};

use super::abi;
use super::records::{Buffers, Record};
use crate::shader::builder::{Builder, Value};
use crate::shader::glsl::{EMIT_VERTEX, END_PRIMITIVE};
use crate::shader::ir::{Emulated, Port, StageIr, vector_type};
use crate::shader::kinds::{Domain, GeometryLayout, Tessellation};
use crate::shader::walk::change_statements;

/// How a stage finds its inputs in the records of the stage before.
#[derive(Default)]
pub struct Inputs<'a> {
    /// Each with its slot.
    pub of_vertex: Vec<(&'a Port, u32)>,
    pub of_patch: Vec<(&'a Port, u32)>,
    /// Of one record.
    pub slots: u32,
    /// Of one primitive.
    pub vertices: u32,
    /// The slots of a whole patch, where a control stage wrote it.
    pub patch_slots: Option<u32>,
}

pub struct Kernel<'a> {
    pub stage: &'a StageIr,
    pub inputs: &'a Inputs<'a>,
    pub record: &'a Record<'a>,
    /// It is the last stage, and the engine needs a mark for each record.
    pub is_routed: bool,
}

impl Kernel<'_> {
    fn active_inputs(&self) -> impl Iterator<Item = &Port> {
        self.stage.inputs.iter().filter(|port| port.is_active)
    }

    fn set_builtin(&self, b: &mut Builder, builtin: BuiltIn, value: Value) {
        for port in self
            .active_inputs()
            .filter(|port| port.builtin == Some(builtin))
        {
            b.store_converted(port, value);
        }
    }

    fn set_emulated(&self, b: &mut Builder, emulated: Emulated, value: Value) {
        for port in self
            .active_inputs()
            .filter(|port| port.emulated == Some(emulated))
        {
            b.store_converted(port, value);
        }
    }

    /// Sets what a stage knows of the primitive with this index in the list.
    fn read_primitive(
        &self,
        b: &mut Builder,
        buffers: Buffers,
        primitive: Value,
        listed_vertices: u32,
    ) {
        let Inputs {
            of_vertex,
            of_patch,
            slots,
            vertices,
            patch_slots,
        } = self.inputs;
        let entry = b.by_constant(Op::Multiply, primitive, listed_vertices + 1);
        let id = b.read_item(buffers.list, entry, listed_vertices);
        self.set_builtin(b, BuiltIn::PrimitiveIndex, id);
        let count = b.uint(*vertices);
        self.set_emulated(b, Emulated::PatchVertices, count);

        let patch = patch_slots.map(|slots| b.by_constant(Op::Multiply, primitive, slots));
        for vertex in 0..*vertices {
            let start = match patch {
                Some(patch) => b.by_constant(Op::Add, patch, vertex * slots),
                None => {
                    let record = b.read_item(buffers.list, entry, vertex);
                    b.by_constant(Op::Multiply, record, *slots)
                }
            };
            b.read_slots(buffers, of_vertex, vertex, start);
        }
        if let Some(patch) = patch {
            let start = b.by_constant(Op::Add, patch, vertices * slots);
            b.read_slots(buffers, of_patch, 0, start);
        }
    }

    /// `flags` are added to its mark. With none, it has a mark only if it is routed.
    fn write_record(&self, b: &mut Builder, buffers: Buffers, index: Value, flags: Option<Value>) {
        let start = b.by_constant(Op::Multiply, index, self.record.slots());
        b.write_slots(buffers, &self.record.vertex, None, start);
        if self.is_routed || flags.is_some() {
            let mut mark = b.routing_mark(&self.stage.outputs);
            if let Some(flags) = flags {
                mark = b.binary(Op::InclusiveOr, mark, flags);
            }
            b.write_item(buffers.marks, index, 0, mark);
        }
    }

    pub fn vertex(&self) -> Module {
        let mut module = self.stage.module.clone();
        let buffers = Buffers::declare(&mut module);
        let mut b = Builder::new(&mut module);
        let (index, [_, per_instance, first_vertex, first_instance]) = begin(&mut b, buffers);

        let vertex = b.binary(Op::Modulo, index, per_instance);
        let vertex = b.binary(Op::Add, vertex, first_vertex);
        let instance = b.binary(Op::Divide, index, per_instance);
        self.set_builtin(&mut b, BuiltIn::VertexIndex, vertex);
        self.set_builtin(&mut b, BuiltIn::InstanceIndex, instance);
        // As in OpenGL, the first instance moves the attributes and not `gl_InstanceID`.
        let instance = b.binary(Op::Add, instance, first_instance);
        for (argument, port) in (1..).zip(self.stage.attributes()) {
            fetch_attribute(&mut b, buffers, port, argument, [vertex, instance]);
        }

        b.call(self.stage);
        self.write_record(&mut b, buffers, index, None);
        b.finish_as_compute([abi::WORKGROUP_SIZE, 1, 1]);
        module
    }

    /// A workgroup runs one patch, and shares its outputs.
    pub fn control(&self, vertices: u32) -> Module {
        let mut module = self.stage.module.clone();
        share_outputs(&mut module, &self.stage.outputs);
        let buffers = Buffers::declare(&mut module);
        let mut b = Builder::new(&mut module);
        let (patch, _) = begin_by(
            &mut b,
            buffers,
            BuiltIn::WorkGroupId,
            abi::WORKGROUPS_PER_ROW,
        );
        let vertex = b.argument(
            Scalar::U32,
            1,
            Binding::BuiltIn(BuiltIn::LocalInvocationIndex),
        );
        self.set_emulated(&mut b, Emulated::InvocationId, vertex);
        self.read_primitive(&mut b, buffers, patch, self.inputs.vertices);

        b.call(self.stage);
        b.run(Statement::ControlBarrier(Barrier::WORK_GROUP));
        let start = b.by_constant(Op::Multiply, patch, self.record.slots_of_patch(vertices));
        let offset = b.by_constant(Op::Multiply, vertex, self.record.slots());
        let own_start = b.binary(Op::Add, start, offset);
        b.write_slots(buffers, &self.record.vertex, Some(vertex), own_start);

        let is_not_first = b.by_constant(Op::NotEqual, vertex, 0);
        b.return_if(is_not_first);
        let rest = b.by_constant(Op::Add, start, self.record.slots() * vertices);
        b.write_slots(buffers, &self.record.patch, None, rest);
        let levels = b.by_constant(Op::Multiply, patch, 6);
        for level in 0..6 {
            let port = self
                .stage
                .outputs
                .iter()
                .find(|port| level_of(port) == Some(level));
            let bits = match port {
                Some(port) => b.output_bits(port, None),
                None => b.uint(0),
            };
            b.write_item(buffers.marks, levels, level, bits);
        }
        b.finish_as_compute([vertices, 1, 1]);
        module
    }

    /// `listed_vertices` are those of the draw's own patches.
    pub fn evaluation(&self, tessellation: Tessellation, listed_vertices: u32) -> Module {
        let mut module = self.stage.module.clone();
        let buffers = Buffers::declare(&mut module);
        let mut b = Builder::new(&mut module);
        let (index, [_, coordinates, ..]) = begin(&mut b, buffers);

        let offset = b.by_constant(Op::Multiply, index, 3);
        let entry = b.binary(Op::Add, coordinates, offset);
        let [u, v, patch] = [0, 1, 2].map(|word| b.read_item(buffers.list, entry, word));
        let [u, v] = [u, v].map(|bits| b.bitcast(bits, Scalar::F32, 1));
        let mut w = b.float(0.0);
        if tessellation.domain == Domain::Triangles {
            let (one, sum) = (b.float(1.0), b.binary(Op::Add, u, v));
            w = b.binary(Op::Subtract, one, sum);
        }
        let coordinate = b.compose(Scalar::F32, &[u, v, w]);
        self.set_emulated(&mut b, Emulated::TessCoord, coordinate);
        self.read_primitive(&mut b, buffers, patch, listed_vertices);
        for port in self
            .active_inputs()
            .filter(|_| self.inputs.patch_slots.is_none())
        {
            if let Some(level) = level_of(port) {
                let bits = b.load(buffers.arguments, &[1 + level / 4, level % 4]);
                b.set_input(port, 0, &[bits]);
            }
        }

        b.call(self.stage);
        self.write_record(&mut b, buffers, index, None);
        b.finish_as_compute([abi::WORKGROUP_SIZE, 1, 1]);
        module
    }

    /// Each invocation has room for all that it may emit, so primitives keep their order.
    pub fn geometry(&self, layout: GeometryLayout) -> Module {
        let mut module = self.stage.module.clone();
        let buffers = Buffers::declare(&mut module);
        let word = vector_type(&mut module, Scalar::U32, 1);
        let [next, end, continues] = ["fw_next", "fw_end", "fw_continues"].map(|name| {
            Builder::new(&mut module).variable(Some(name), AddressSpace::Private, word)
        });

        replace_function(&mut module, EMIT_VERTEX, |b| {
            let [index, limit, flag] = [next, end, continues].map(|variable| b.load(variable, &[]));
            let is_full = b.binary(Op::GreaterEqual, index, limit);
            b.return_if(is_full);
            let flags = b.by_constant(Op::InclusiveOr, flag, abi::EMITTED);
            self.write_record(b, buffers, index, Some(flags));
            let (following, flag) = (b.by_constant(Op::Add, index, 1), b.uint(abi::CONTINUES));
            b.store(next, &[], following);
            b.store(continues, &[], flag);
        });
        replace_function(&mut module, END_PRIMITIVE, |b| {
            let zero = b.uint(0);
            b.store(continues, &[], zero);
        });

        let mut b = Builder::new(&mut module);
        let (index, _) = begin(&mut b, buffers);
        let first = b.by_constant(Op::Multiply, index, layout.max_vertices);
        let limit = b.by_constant(Op::Add, first, layout.max_vertices);
        b.store(next, &[], first);
        b.store(end, &[], limit);
        let invocation = b.by_constant(Op::Modulo, index, layout.invocations);
        self.set_emulated(&mut b, Emulated::InvocationId, invocation);
        let primitive = b.by_constant(Op::Divide, index, layout.invocations);
        self.read_primitive(&mut b, buffers, primitive, self.inputs.vertices);
        b.call(self.stage);
        b.finish_as_compute([abi::WORKGROUP_SIZE, 1, 1]);
        module
    }
}

/// Gives the index of the invocation and the first argument, and ends those that are too many.
fn begin(b: &mut Builder, buffers: Buffers) -> (Value, [Value; 4]) {
    begin_by(
        b,
        buffers,
        BuiltIn::GlobalInvocationId,
        abi::WORKGROUPS_PER_ROW * abi::WORKGROUP_SIZE,
    )
}

fn begin_by(b: &mut Builder, buffers: Buffers, id: BuiltIn, per_row: u32) -> (Value, [Value; 4]) {
    let base = b.argument(Scalar::U32, 3, Binding::BuiltIn(id));
    let [x, y] = [0, 1].map(|index| b.emit(naga::Expression::AccessIndex { base, index }));
    let above = b.by_constant(Op::Multiply, y, per_row);
    let index = b.binary(Op::Add, above, x);
    let first = b.load(buffers.arguments, &[0]);
    let arguments = b.split(first);
    let is_spare = b.binary(Op::GreaterEqual, index, arguments[0]);
    b.return_if(is_spare);
    (index, arguments)
}

/// Components that the data lacks are 0, 0, 0 and 1.
fn fetch_attribute(
    b: &mut Builder,
    buffers: Buffers,
    port: &Port,
    argument: u32,
    [vertex, instance]: [Value; 2],
) {
    let description = b.load(buffers.arguments, &[argument]);
    let [first_word, stride, components, by_instance] = b.split(description);
    let is_by_instance = b.by_constant(Op::NotEqual, by_instance, 0);
    let item = b.select(is_by_instance, instance, vertex);
    let offset = b.binary(Op::Multiply, item, stride);
    let start = b.binary(Op::Add, first_word, offset);

    let scalar = Scalar {
        width: 4,
        ..port.scalar
    };
    let one = if scalar == Scalar::F32 {
        1.0f32.to_bits()
    } else {
        1
    };
    let mut words = Vec::new();
    for component in 0..port.components {
        let is_there = b.by_constant(Op::Greater, components, component);
        let word = b.read_item(buffers.list, start, component);
        let default = b.uint(if component == 3 { one } else { 0 });
        words.push(b.select(is_there, word, default));
    }
    let bits = b.compose(Scalar::U32, &words);
    let value = b.bitcast(bits, scalar, port.components);
    b.store_converted(port, value);
}

/// Which of the four outer and two inner levels a port is.
fn level_of(port: &Port) -> Option<u32> {
    match port.emulated? {
        Emulated::TessLevelOuter => Some(port.index),
        Emulated::TessLevelInner => Some(4 + port.index),
        _ => None,
    }
}

/// Lets the invocations of a patch see each other's outputs after a `barrier()`.
fn share_outputs(module: &mut Module, outputs: &[Port]) {
    for port in outputs {
        module.global_variables.get_mut(port.variable).space = AddressSpace::WorkGroup;
    }
    for (_, function) in module.functions.iter_mut() {
        change_statements(&mut function.body, &mut |statement, _| {
            if let Statement::ControlBarrier(memory) = statement {
                *memory |= Barrier::WORK_GROUP;
            }
        });
    }
}

/// Gives a body to the empty function that stands for a built-in one, if the shader calls it.
fn replace_function(module: &mut Module, name: &str, write: impl FnOnce(&mut Builder)) {
    let is_it = |function: &naga::Function| {
        function
            .name
            .as_ref()
            .is_some_and(|own| own.split('(').next() == Some(name))
    };
    if let Some(handle) = module.functions.fetch_if(is_it) {
        let mut b = Builder::new(module);
        write(&mut b);
        b.run(Statement::Return { value: None });
        let function = b.function;
        *module.functions.get_mut(handle) = function;
    }
}
