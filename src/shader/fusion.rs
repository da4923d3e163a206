//! Joins a chain of passes into one program, where each reads only its own pixel of the one before.
//!
//! The colour goes from one to the next in a variable, rounded as the target between them would
//! round it. That target stays bound, since the shader may ask for its size.

use std::collections::HashMap;

use naga::{
    AddressSpace, Binding, BuiltIn, Expression, Function, FunctionArgument, Handle, Interpolation,
    Module, Sampling, Scalar, Span, Statement,
};
use wgpu::TextureFormat;

use super::builder::{Builder, Value};
use super::ir::vector_type;
use super::program::{Cover, Packed, Program};
use super::reflect::{Reflection, ResourceKind};
use super::{calls, merge, walk};
use crate::hash::Digest;

/// One pass of a chain.
#[derive(Clone, Copy)]
pub struct Link<'a> {
    pub program: &'a Program,
    /// The binding by which it reads the pass before, and the format of that.
    pub source: Option<(u32, TextureFormat)>,
}

/// The WGSL that makes of `color` what a target holds. None for a format that is not fused through.
pub fn rounding(format: TextureFormat) -> Option<&'static str> {
    Some(match format {
        // The outer `saturate` keeps a driver from folding the last factor into what follows.
        TextureFormat::Rgba8Unorm => "return saturate(round(saturate(color) * 255.0) * (1.0 / 255.0));",
        // Towards zero, as Mesa does, Direct3D demands and Vulkan allows.
        TextureFormat::Rgba16Float => {
            "let cut = bitcast<vec4f>(bitcast<vec4u>(color) & vec4u(0xffffe000));
             let subnormal = trunc(color * 0x1p24) * 0x1p-24;
             let finite = select(clamp(cut, vec4f(-65504), vec4f(65504)), subnormal, abs(color) < vec4f(0x1p-14));
             return select(color, finite, abs(color) <= vec4f(0x1.fffffep127));"
        }
        TextureFormat::Rgba32Float => "return color;",
        _ => return None,
    })
}

fn add_rounding(module: &mut Module, format: TextureFormat) -> Option<Handle<Function>> {
    let head = "@fragment fn main(@location(0) color: vec4f) -> @location(0) vec4f";
    let source =
        naga::front::wgsl::parse_str(&format!("{head} {{ {} }}", rounding(format)?)).ok()?;
    merge::append(module, &source, 0, |_, _| Some(()))
}

fn call(b: &mut Builder, function: Handle<Function>, arguments: Vec<Value>) -> Value {
    let result = b
        .function
        .expressions
        .append(Expression::CallResult(function), Span::UNDEFINED);
    b.run(Statement::Call {
        function,
        arguments,
        result: Some(result),
    });
    result
}

pub fn digest(chain: &[Link]) -> Digest {
    Digest::of(
        &chain
            .iter()
            .map(|link| (link.program.digest, link.source))
            .collect::<Vec<_>>(),
    )
}

/// Its blocks and resources are those of the links, in their order. None if they cannot be joined.
pub fn fuse(chain: &[Link]) -> Option<Program> {
    let mut module = Module::default();
    let color = vector_type(&mut module, Scalar::F32, 4);
    let passed = Builder::new(&mut module).variable(None, AddressSpace::Private, color);
    let getter = calls::add_getter(&mut module, passed);

    let (mut reflection, mut stages) = (Reflection::default(), Vec::new());
    for link in chain {
        let fragment = link.program.modules.unpack().ok()?.pop()?;
        let first_binding = (reflection.blocks.len() + reflection.resources.len()) as u32;
        let main =
            merge::append(
                &mut module,
                &fragment,
                first_binding,
                |function, module| match link.source {
                    Some((binding, _)) => {
                        redirect_reads(function, module, first_binding + binding, getter)
                    }
                    None => Some(()),
                },
            )?;
        add_reflection(&mut reflection, &link.program.reflection, first_binding);
        stages.push((main, fragment.entry_points.into_iter().next()?));
    }

    let mut b = Builder::new(&mut module);
    let inputs = CoverInputs::new(&mut b);
    let mut output = None;
    for (link, (main, entry)) in chain.iter().zip(&stages) {
        if let (Some(base), Some((_, format))) = (output, link.source) {
            let exact = b.emit(Expression::AccessIndex { base, index: 0 });
            let round = add_rounding(b.module, format)?;
            let rounded = call(&mut b, round, vec![exact]);
            b.store(passed, &[], rounded);
        }
        let parameters = b.module.functions[*main].arguments.clone();
        let arguments = entry.function.arguments.iter().zip(&parameters);
        let arguments = arguments
            .map(|(declared, copy)| {
                inputs.value(
                    &mut b,
                    declared.binding.as_ref()?,
                    copy,
                    link.program.cover?,
                )
            })
            .collect::<Option<_>>()?;
        output = Some(call(&mut b, *main, arguments));
    }
    let (main, entry) = stages.pop()?;
    b.function.result = b.module.functions[main].result.clone();
    b.run(Statement::Return { value: output });
    let function = b.function;
    module
        .entry_points
        .push(naga::EntryPoint { function, ..entry });

    let vertex = naga::front::wgsl::parse_str(include_str!("../../shaders/cover.wgsl")).ok()?;
    let names: Vec<&str> = chain
        .iter()
        .map(|link| link.program.name.as_str())
        .collect();
    Some(Program {
        digest: digest(chain),
        name: names.join(" + "),
        modules: Packed::of(&vec![vertex, module]).ok()?,
        reflection,
        cover: None,
        ..chain.last()?.program.clone()
    })
}

/// Keeps what binding a program needs, and not what setting its uniforms does.
fn add_reflection(all: &mut Reflection, added: &Reflection, first_binding: u32) {
    for mut block in added.blocks.iter().cloned() {
        block.binding += first_binding;
        all.blocks.push(block);
    }
    for mut resource in added.resources.iter().cloned() {
        resource.binding += first_binding;
        if let ResourceKind::Sampler { textures, .. } = &mut resource.kind {
            textures
                .iter_mut()
                .for_each(|binding| *binding += first_binding);
        }
        all.resources.push(resource);
    }
}

/// Turns each read of a texture into a call. None if the texture is passed on, or if a derivative
/// might reach beyond the target's edge, where the texture would have been clamped.
fn redirect_reads(
    function: &mut Function,
    module: &Module,
    binding: u32,
    getter: Handle<Function>,
) -> Option<()> {
    let is_source = |value: Value| match function.expressions[value] {
        Expression::GlobalVariable(global) => module.global_variables[global]
            .binding
            .is_some_and(|at| at.binding == binding),
        _ => false,
    };
    let mut is_passed_on = false;
    walk::each_statement(&function.body, &mut |statement| {
        if let Statement::Call { arguments, .. } = statement {
            is_passed_on |= arguments.iter().copied().any(is_source);
        }
    });
    let mut reads = HashMap::new();
    for (handle, expression) in function.expressions.iter() {
        match *expression {
            Expression::ImageSample { image, .. } | Expression::ImageLoad { image, .. }
                if is_source(image) =>
            {
                reads.insert(handle, getter);
            }
            Expression::Derivative { .. } => return None,
            _ => {}
        }
    }
    calls::replace_with_calls(function, &reads);
    (!is_passed_on).then_some(())
}

/// What `cover.wgsl` gives.
struct CoverInputs {
    position: Value,
    downward: Value,
    upward: Value,
}

impl CoverInputs {
    fn new(b: &mut Builder) -> Self {
        let position = b.argument(
            Scalar::F32,
            4,
            Binding::BuiltIn(BuiltIn::Position { invariant: false }),
        );
        let [downward, upward] = [0, 1].map(|location| {
            b.argument(
                Scalar::F32,
                2,
                Binding::Location {
                    location,
                    interpolation: Some(Interpolation::Perspective),
                    sampling: Some(Sampling::Center),
                    blend_src: None,
                    per_primitive: false,
                },
            )
        });
        Self {
            position,
            downward,
            upward,
        }
    }

    fn value(
        &self,
        b: &mut Builder,
        binding: &Binding,
        parameter: &FunctionArgument,
        cover: Cover,
    ) -> Option<Value> {
        let is_vec2 = parameter.ty == vector_type(b.module, Scalar::F32, 2);
        match (binding, cover) {
            (Binding::BuiltIn(BuiltIn::Position { .. }), _) => Some(self.position),
            (
                Binding::Location {
                    interpolation: Some(Interpolation::Perspective),
                    ..
                },
                Cover::Downward,
            ) if is_vec2 => Some(self.downward),
            (
                Binding::Location {
                    interpolation: Some(Interpolation::Perspective),
                    ..
                },
                Cover::Upward,
            ) if is_vec2 => Some(self.upward),
            _ => None,
        }
    }
}
