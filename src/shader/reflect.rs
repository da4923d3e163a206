//! What a program takes, by name: its uniforms, textures, samplers and buffers.

use std::collections::HashSet;

use naga::valid::{FunctionInfo, GlobalUse};
use naga::{
    AddressSpace, Expression, GlobalVariable, Handle, ImageClass, ImageDimension, Module,
    StorageAccess, TypeInner,
};
use serde::{Deserialize, Serialize};
use wgpu::{ShaderStages, StorageTextureAccess, TextureFormat, TextureViewDimension};

use super::StageKind;
use super::glsl::users_name;
use super::ir::{Language, StageIr, UniformNotes};
use super::names::{self, EngineValue};
use super::shape::Shape;
use crate::diagnostic::Result;
use crate::scene::{Format, NumberKind};

/// The uniforms that generated entry points read; the planner fills them.
pub const VIEW_UNIFORM: &str = "framewright_view";
pub const BLEND_UNIFORM: &str = "framewright_blend";
/// The near and the far end of the depth range.
pub const DEPTH_UNIFORM: &str = "framewright_depth";

impl Uniform {
    pub fn is_generated(&self) -> bool {
        [VIEW_UNIFORM, BLEND_UNIFORM, DEPTH_UNIFORM].contains(&self.name.as_str())
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Block {
    pub binding: u32,
    pub visibility: ShaderStages,
    /// Where it lies among the bytes of all the program's blocks.
    pub bytes: std::ops::Range<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Uniform {
    pub name: String,
    /// Among the bytes of all the program's blocks.
    pub offset: usize,
    pub shape: Shape,
    pub is_active: bool,
    pub language: Language,
    pub is_before_rasteriser: bool,
    /// The engine value that its name and type ask for.
    pub engine_value: Option<EngineValue>,
    pub notes: UniformNotes,
    /// Which of the program's sources declares it.
    pub unit: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum TextureKind {
    Numbers(NumberKind),
    Depth,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ResourceKind {
    Texture {
        dimension: TextureViewDimension,
        kind: TextureKind,
        multisampled: bool,
    },
    /// `textures` are the bindings of those that it samples.
    Sampler {
        comparison: bool,
        textures: Vec<u32>,
    },
    /// With no format, it takes that of what it is bound to.
    Image {
        dimension: TextureViewDimension,
        format: Option<TextureFormat>,
        access: StorageTextureAccess,
    },
    Buffer {
        shape: Shape,
        least_size: u32,
        writes: bool,
    },
}

/// What a resource is in its GLSL source, where WebGPU has no such thing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum ResourceRole {
    #[default]
    Plain,
    /// A `samplerBuffer` or `imageBuffer`, as a 2D image whose texels count row by row.
    TexelBuffer,
    /// An image whose atomics give results, as a storage buffer: see [`crate::plan::TexelLayout`].
    AtomicImage(NumberKind),
    /// A texture once more, with a white border. The difference tells how much of a sample is border.
    WhiteBorder,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Resource {
    /// A buffer also answers to the name of its block, and of its only member.
    pub names: Vec<String>,
    pub binding: u32,
    pub visibility: ShaderStages,
    pub kind: ResourceKind,
    pub role: ResourceRole,

    /// Which of the program's sources declares it.
    pub unit: usize,
}

impl Resource {
    pub fn name(&self) -> &str {
        self.names.first().map_or("", String::as_str)
    }

    pub fn is_sampler(&self) -> bool {
        matches!(self.kind, ResourceKind::Sampler { .. })
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Reflection {
    pub blocks: Vec<Block>,
    pub uniforms: Vec<Uniform>,
    pub resources: Vec<Resource>,
    /// The second column of a GLSL `mat2` is read from 8 bytes further on by wgpu's GL back end
    /// than by the others. At each of these offsets, 8 bytes are to be written twice.
    pub duplicated_columns: Vec<usize>,
    /// It has a matrix with two rows for which that does not serve, or padding of its own.
    pub is_misread_by_gl: bool,
}

impl Reflection {
    pub fn has_resource(&self, name: &str) -> bool {
        self.resources
            .iter()
            .flat_map(|resource| &resource.names)
            .any(|known| known == name)
    }

    /// The name and the unit of the first uniform of a block, which tell the block from the others.
    pub fn first_uniform(&self, block: usize) -> (&str, usize) {
        let first = self
            .uniforms
            .iter()
            .find(|uniform| self.blocks[block].bytes.contains(&uniform.offset));
        first.map_or(("", 0), |uniform| (&uniform.name, uniform.unit))
    }

    pub fn uniform_bytes(&self) -> usize {
        self.blocks.last().map_or(0, |block| block.bytes.end)
    }

    /// Programs that light in world space call the model's normal matrix what others call that of
    /// model and view. They are known by taking the model matrix, and none that is joined to a view.
    pub(super) fn settle_normal_matrix(&mut self) {
        let takes = |value| {
            self.uniforms
                .iter()
                .any(|uniform| uniform.engine_value == Some(value))
        };
        if takes(EngineValue::Model) && !takes(EngineValue::ModelView) && !takes(EngineValue::Mvp) {
            let guessed = self.uniforms.iter_mut().filter(|uniform| {
                uniform.engine_value == Some(EngineValue::NormalMatrix)
                    && uniform.name != "normal_matrix"
            });
            guessed.for_each(|uniform| uniform.engine_value = Some(EngineValue::WorldNormalMatrix));
        }
    }

    /// A uniform belongs to the program, so an initialiser in one stage holds in the other too.
    pub(super) fn share_initialisers(&mut self, stage: &StageIr) {
        for uniform in self
            .uniforms
            .iter_mut()
            .filter(|uniform| uniform.notes.initial.is_none())
        {
            if let Some(notes) = stage.notes.get(&uniform.name) {
                uniform.notes.initial.clone_from(&notes.initial);
                uniform.engine_value.take_if(|_| has_own_value(notes));
            }
        }
    }

    /// Adds what a stage's finished module uses.
    pub(super) fn add(
        &mut self,
        stage: &StageIr,
        unit: usize,
        module: &Module,
        info: &FunctionInfo,
    ) -> Result<()> {
        let visibility = match module.entry_points[0].stage {
            naga::ShaderStage::Vertex => ShaderStages::VERTEX,
            naga::ShaderStage::Fragment => ShaderStages::FRAGMENT,
            _ => ShaderStages::COMPUTE,
        };
        let binding_of = |handle: Handle<GlobalVariable>| {
            let binding = module.global_variables[handle].binding;
            binding.filter(|at| at.group == 0).map(|at| at.binding)
        };
        for (handle, variable) in module.global_variables.iter() {
            let Some(binding) = binding_of(handle) else {
                continue;
            };
            let ty = &module.types[variable.ty];
            let mut names: Vec<String> = [&variable.name, &ty.name]
                .into_iter()
                .flatten()
                .map(|name| users_name(name))
                .collect();
            names.retain(|name| !name.is_empty() && name != "gl_DefaultUniformBlock");
            let place = stage
                .unit
                .first_mention(names.first().map_or("", |name| name));
            let is_uniform = variable.space == AddressSpace::Uniform;
            self.is_misread_by_gl |= variable.space != AddressSpace::Handle
                && !super::layout::is_as_opengl_has_it(module, variable.ty, is_uniform);
            let kind = match (variable.space, &ty.inner) {
                (_, TypeInner::BindingArray { .. }) => {
                    return Err(place
                        .error("arrays of textures or blocks cannot be bound")
                        .hint("declare each on its own"));
                }
                (AddressSpace::Uniform, _) => {
                    self.add_block(
                        stage,
                        unit,
                        module,
                        handle,
                        names,
                        Block {
                            binding,
                            visibility,
                            bytes: 0..0,
                        },
                    );
                    continue;
                }
                (AddressSpace::Storage { access }, inner) => {
                    let shape = Shape::of(module, variable.ty);
                    if let Shape::Struct(members) = &shape
                        && let [only] = &members[..]
                    {
                        names.push(only.name.clone());
                    }
                    ResourceKind::Buffer {
                        shape,
                        least_size: inner.size(module.to_ctx()),
                        writes: access.contains(StorageAccess::STORE),
                    }
                }
                (_, TypeInner::Sampler { comparison }) => {
                    let pairs = info
                        .sampling_set
                        .iter()
                        .filter(|pair| pair.sampler == handle);
                    let mut textures: Vec<u32> =
                        pairs.filter_map(|pair| binding_of(pair.image)).collect();
                    textures.sort_unstable();
                    ResourceKind::Sampler {
                        comparison: *comparison,
                        textures,
                    }
                }
                (
                    _,
                    TypeInner::Image {
                        dim,
                        arrayed,
                        class,
                    },
                ) => {
                    let has_no_format = names
                        .first()
                        .and_then(|name| stage.notes.get(name))
                        .is_some_and(|notes| notes.has_no_format);
                    image_kind(*dim, *arrayed, *class, has_no_format).ok_or_else(|| {
                        place
                            .error("this kind of texture or image format cannot be bound")
                            .hint("docs/scenes.md lists the formats")
                    })?
                }
                _ => return Err(place.error("this kind of resource cannot be bound")),
            };
            names.dedup();
            let notes = variable
                .name
                .as_ref()
                .and_then(|name| stage.notes.get(&users_name(name)));
            let mut role = notes.map_or(ResourceRole::Plain, |notes| notes.role);
            if let Some(original) = names
                .first()
                .and_then(|name| name.strip_prefix(super::glsl::WHITE_BORDER))
            {
                (role, names) = (ResourceRole::WhiteBorder, vec![original.to_owned()]);
            }
            self.resources.push(Resource {
                names,
                role,

                binding,
                visibility,
                kind,
                unit,
            });
        }
        Ok(())
    }

    fn add_block(
        &mut self,
        stage: &StageIr,
        unit: usize,
        module: &Module,
        handle: Handle<GlobalVariable>,
        names: Vec<String>,
        block: Block,
    ) {
        let ty = module.global_variables[handle].ty;
        let start = self.uniform_bytes();
        let shape = Shape::of(module, ty);
        let mut size = module.types[ty]
            .inner
            .size(module.to_ctx())
            .next_multiple_of(16) as usize;
        shape.each_part(0, &mut |offset, part| {
            if let Shape::Numbers {
                rows: 2,
                columns: columns @ 2..,
                ..
            } = *part
            {
                size = size.max(offset + columns as usize * 16);
                let is_duplicated = columns == 2 && stage.language == Language::Glsl;
                self.duplicated_columns
                    .extend(is_duplicated.then_some(start + offset + 8));
                self.is_misread_by_gl |= !is_duplicated;
            }
        });
        self.blocks.push(Block {
            bytes: start..start + size,
            ..block
        });
        let mut add = |name: &str, offset: u32, mut shape: Shape, is_active: bool| {
            let notes = stage.notes.get(name).cloned().unwrap_or_default();
            if notes.is_widened {
                narrow(&mut shape);
            }
            self.uniforms.push(Uniform {
                name: name.into(),
                offset: start + offset as usize,
                engine_value: names::engine_value(name, &shape)
                    .filter(|_| is_active && !has_own_value(&notes)),
                shape,
                is_active,
                language: stage.language,
                is_before_rasteriser: stage.kind < StageKind::Fragment,
                notes,
                unit,
            });
        };
        let Shape::Struct(members) = &shape else {
            return add(names.first().map_or("", |name| name), 0, shape, true);
        };
        let used = used_offsets(module, handle);
        for member in members {
            let is_active = used
                .as_ref()
                .is_none_or(|used| used.contains(&member.offset));
            add(&member.name, member.offset, member.shape.clone(), is_active);
        }
        // The whole block answers to the names of its variable and its type.
        for name in names
            .iter()
            .filter(|name| members.iter().all(|member| member.name != **name))
        {
            add(name, 0, shape.clone(), false);
        }
    }
}

/// `uniform float delta = 0.01;` means what it says. Zero and the identity only hold a place.
fn has_own_value(notes: &UniformNotes) -> bool {
    notes.initial.as_ref().is_some_and(|numbers| {
        let step = numbers.len().isqrt() + 1;
        let is_identity = numbers.len() > 4
            && numbers
                .iter()
                .enumerate()
                .all(|(at, number)| *number == f64::from(at % step == 0));
        !is_identity && numbers.iter().any(|number| *number != 0.0)
    })
}

fn narrow(shape: &mut Shape) {
    if let Shape::Numbers { rows, .. } = shape {
        *rows = 2;
    }
}

/// The offsets of the members of a block that are read. None if it is used whole.
fn used_offsets(module: &Module, block: Handle<GlobalVariable>) -> Option<HashSet<u32>> {
    let TypeInner::Struct { members, .. } = &module.types[module.global_variables[block].ty].inner
    else {
        return None;
    };
    let mut used = HashSet::new();
    for (_, function) in module.functions.iter() {
        let is_block = |value| function.expressions[value] == Expression::GlobalVariable(block);
        for (_, expression) in function.expressions.iter() {
            match *expression {
                Expression::AccessIndex { base, index } if is_block(base) => {
                    used.extend([members[index as usize].offset])
                }
                Expression::Load { pointer } if is_block(pointer) => return None,
                _ => {}
            }
        }
    }
    Some(used).filter(|used| !used.is_empty())
}

fn image_kind(
    dim: ImageDimension,
    arrayed: bool,
    class: ImageClass,
    has_no_format: bool,
) -> Option<ResourceKind> {
    let dimension = match (dim, arrayed) {
        (ImageDimension::D1, false) => TextureViewDimension::D1,
        (ImageDimension::D2, false) => TextureViewDimension::D2,
        (ImageDimension::D2, true) => TextureViewDimension::D2Array,
        (ImageDimension::D3, false) => TextureViewDimension::D3,
        (ImageDimension::Cube, false) => TextureViewDimension::Cube,
        (ImageDimension::Cube, true) => TextureViewDimension::CubeArray,
        _ => return None,
    };
    Some(match class {
        ImageClass::Sampled { kind, multi } => ResourceKind::Texture {
            dimension,
            kind: TextureKind::Numbers(number_kind(kind)),
            multisampled: multi,
        },
        ImageClass::Depth { multi } => ResourceKind::Texture {
            dimension,
            kind: TextureKind::Depth,
            multisampled: multi,
        },
        ImageClass::Storage { format, access } => {
            let access = match access {
                _ if access.contains(StorageAccess::ATOMIC) => StorageTextureAccess::Atomic,
                StorageAccess::LOAD => StorageTextureAccess::ReadOnly,
                StorageAccess::STORE => StorageTextureAccess::WriteOnly,
                _ => StorageTextureAccess::ReadWrite,
            };
            let known = Format::all().find(|known| storage_format(known.gpu) == Some(format))?;
            ResourceKind::Image {
                dimension,
                format: (!has_no_format).then_some(known.gpu),
                access,
            }
        }
        ImageClass::External => return None,
    })
}

pub fn number_kind(kind: naga::ScalarKind) -> NumberKind {
    match kind {
        naga::ScalarKind::Sint => NumberKind::Signed,
        naga::ScalarKind::Uint => NumberKind::Unsigned,
        _ => NumberKind::Float,
    }
}

pub use wgpu_naga_bridge::map_storage_format_to_naga as storage_format;

/// Declares each buffer and image with only the access that the shader uses. GLSL's default of
/// reading and writing asks more of an adapter than most have, and would order passes needlessly.
pub(super) fn narrow_access(
    module: &mut Module,
    info: &FunctionInfo,
    formats: &[(String, TextureFormat)],
) {
    for (handle, variable) in module.global_variables.iter_mut() {
        let used = info[handle];
        let stores = used.intersects(GlobalUse::WRITE | GlobalUse::ATOMIC);
        match (&mut variable.space, module.types[variable.ty].inner.clone()) {
            (AddressSpace::Storage { access }, _)
                if !stores && !holds_atomics(&module.types, variable.ty) =>
            {
                *access = StorageAccess::LOAD;
            }
            (AddressSpace::Storage { access }, _) => *access |= StorageAccess::LOAD,
            (
                _,
                TypeInner::Image {
                    dim,
                    arrayed,
                    class: ImageClass::Storage { format, access },
                },
            ) => {
                let access = match (stores, used.contains(GlobalUse::READ)) {
                    _ if access.contains(StorageAccess::ATOMIC) => access,
                    (true, true) => StorageAccess::LOAD | StorageAccess::STORE,
                    (true, false) => StorageAccess::STORE,
                    (false, _) => StorageAccess::LOAD,
                };
                let name = users_name(variable.name.as_deref().unwrap_or(""));
                let bound = formats
                    .iter()
                    .find(|(known, _)| *known == name)
                    .and_then(|(_, format)| storage_format(*format));
                let class = ImageClass::Storage {
                    format: bound.unwrap_or(format),
                    access,
                };
                let inner = TypeInner::Image {
                    dim,
                    arrayed,
                    class,
                };
                variable.ty = module
                    .types
                    .insert(naga::Type { name: None, inner }, naga::Span::UNDEFINED);
            }
            _ => {}
        }
    }
}

fn holds_atomics(types: &naga::UniqueArena<naga::Type>, ty: Handle<naga::Type>) -> bool {
    match &types[ty].inner {
        TypeInner::Atomic(_) => true,
        TypeInner::Array { base, .. } => holds_atomics(types, *base),
        TypeInner::Struct { members, .. } => {
            members.iter().any(|member| holds_atomics(types, member.ty))
        }
        _ => false,
    }
}
