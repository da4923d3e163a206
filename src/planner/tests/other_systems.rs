//! Every program of the gallery and the parity scenes, as Metal and Direct3D would get it.
//!
//! The declarations that naga writes are laid out by each language's own rules, and every number
//! must then lie where the planner packs it.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use naga::back::{hlsl, msl};
use naga::{AddressSpace, Module};

use crate::files::{Files, Root};
use crate::plan::Asset;
use crate::planner::{Environment, Revision};
use crate::shader::Shape;

fn modules() -> Vec<(String, Module)> {
    let checkout = Path::new(env!("CARGO_MANIFEST_DIR"));
    let environment = Environment {
        inputs: Vec::new(),
        limits: Default::default(),
        shaders: Arc::default(),
        printer: Arc::new(|_| {}),
    };
    let mut programs = HashMap::new();
    for folder in ["scenes", "tests/parity", "shaders/doctor"] {
        for scene in crate::service::scenes_in(&checkout.join(folder)).unwrap() {
            let files = Arc::new(Files::new(Root::new(checkout)));
            let (_, frames) = Revision::load(&files, &scene, &environment).unwrap();
            for asset in frames.iter().flat_map(|frame| frame.assets.values()) {
                if let Asset::Program(program) = asset {
                    programs.insert(program.digest, program.clone());
                }
            }
        }
    }
    let mut all = Vec::new();
    for program in programs.values() {
        all.extend(
            program
                .modules
                .unpack()
                .unwrap()
                .into_iter()
                .map(|module| (program.name.clone(), module)),
        );
    }
    all
}

#[derive(Clone, Copy, PartialEq)]
enum Rules {
    Metal,
    ConstantBuffer,
}

/// The offset of each number of a type that is not padding, and the type's size and alignment.
#[derive(Default)]
struct Layout {
    offsets: Vec<usize>,
    size: usize,
    alignment: usize,
}

struct Declarations<'a> {
    text: &'a str,
    rules: Rules,
}

impl Declarations<'_> {
    /// A declaration such as `float3 name[2]`.
    fn of_variable(&self, declaration: &str) -> Layout {
        let words: Vec<&str> = declaration
            .split_whitespace()
            .filter(|word| *word != "row_major")
            .collect();
        let mut parts = words[1].split('[');
        // The last is what glslang leaves of a sampler in a struct.
        let name = parts.next().unwrap();
        let is_padding = ["_pad", "_end_pad", "u002f_u002a"]
            .iter()
            .any(|start| name.starts_with(start));
        let mut layout = self.of_type(words[0]);
        for length in parts
            .rev()
            .map(|length| length.trim_end_matches(']').parse().unwrap())
        {
            layout = self.repeated(&layout, length);
        }
        if is_padding {
            layout.offsets.clear();
        }
        layout
    }

    fn repeated(&self, item: &Layout, length: usize) -> Layout {
        let alignment = if self.rules == Rules::Metal {
            item.alignment
        } else {
            16
        };
        let stride = item.size.next_multiple_of(alignment);
        let offsets = (0..length)
            .flat_map(|index| item.offsets.iter().map(move |at| index * stride + at))
            .collect();
        let last = if self.rules == Rules::Metal {
            stride
        } else {
            item.size
        };
        Layout {
            offsets,
            size: (length - 1) * stride + last,
            alignment,
        }
    }

    fn of_type(&self, name: &str) -> Layout {
        if let Some((_, rest)) = self.text.split_once(&format!("struct {name} {{")) {
            return self.of_struct(rest.split_once('}').unwrap().0);
        }
        let alias = self
            .text
            .lines()
            .find(|line| line.starts_with("typedef") && line.contains(&format!(" {name}[")));
        if let Some(alias) = alias {
            return self.of_variable(alias.trim_start_matches("typedef").trim_end_matches(';'));
        }
        let name = name
            .trim_start_matches("metal::")
            .trim_start_matches("atomic_");
        let sides = name.trim_start_matches(|letter: char| !letter.is_ascii_digit());
        let width = match name.trim_start_matches("packed_").trim_end_matches(sides) {
            "char" => 1,
            "float" | "int" | "uint" => 4,
            other => panic!("what is `{other}`?"),
        };
        let sides: Vec<usize> = sides
            .split('x')
            .map(|side| side.parse().unwrap_or(1))
            .collect();
        let rows = sides[sides.len() - 1];
        let is_aligned = self.rules == Rules::Metal && !name.starts_with("packed_");
        let size = width
            * if is_aligned {
                rows.next_power_of_two()
            } else {
                rows
            };
        let offsets = (0..rows).map(|row| row * width).collect();
        let vector = Layout {
            offsets,
            size,
            alignment: if is_aligned { size } else { width },
        };
        if sides.len() == 2 {
            self.repeated(&vector, sides[0])
        } else {
            vector
        }
    }

    fn of_struct(&self, members: &str) -> Layout {
        let mut whole = Layout {
            alignment: if self.rules == Rules::Metal { 1 } else { 16 },
            ..Layout::default()
        };
        for member in members
            .split(';')
            .filter(|member| !member.trim().is_empty())
        {
            let member = self.of_variable(member);
            let mut start = whole.size.next_multiple_of(member.alignment);
            if self.rules == Rules::ConstantBuffer && start % 16 + member.size > 16 {
                start = start.next_multiple_of(16);
            }
            whole
                .offsets
                .extend(member.offsets.iter().map(|at| start + at));
            whole.size = start + member.size;
            whole.alignment = whole.alignment.max(member.alignment);
        }
        if self.rules == Rules::Metal {
            whole.size = whole.size.next_multiple_of(whole.alignment);
        }
        whole
    }
}

/// Where the planner puts each number. An array of open length counts with one item, as in Metal.
fn packed_offsets(module: &Module, variable: &naga::GlobalVariable) -> Vec<usize> {
    let (shape, mut offsets) = (Shape::of(module, variable.ty), Vec::new());
    shape.each_number(0, &mut |at, _| offsets.push(at));
    if let Some((start, item, _)) = shape.open_array() {
        item.each_number(start as usize, &mut |at, _| offsets.push(at));
    }
    offsets
}

#[test]
fn every_program_translates_to_metal_and_hlsl_with_its_numbers_in_place() {
    let mut blocks_checked = 0;
    for (name, module) in modules() {
        let mut validator = naga::valid::Validator::new(
            naga::valid::ValidationFlags::all(),
            naga::valid::Capabilities::all(),
        );
        let info = validator.validate(&module).unwrap();
        let options = msl::Options {
            lang_version: (2, 4),
            ..Default::default()
        };
        let (metal, translation) = msl::write_string(&module, &info, &options, &Default::default())
            .unwrap_or_else(|error| panic!("{name} as MSL: {error}"));
        assert!(
            translation.entry_point_names.iter().all(Result::is_ok),
            "{name}: {:?}",
            translation.entry_point_names
        );
        let mut direct3d = String::new();
        let options = hlsl::Options {
            shader_model: hlsl::ShaderModel::V5_1,
            ..Default::default()
        };
        let reflection = hlsl::Writer::new(&mut direct3d, &options, &Default::default())
            .write(&module, &info, None)
            .unwrap_or_else(|error| panic!("{name} as HLSL: {error}"));
        assert!(
            reflection.entry_point_names.iter().all(Result::is_ok),
            "{name}: {:?}",
            reflection.entry_point_names
        );

        // Both list the blocks in the module's order. HLSL reads storage by the module's offsets.
        let mut metal_types = metal
            .lines()
            .filter(|line| {
                line.contains("[[user(fake0)]]")
                    && line.contains('&')
                    && !line.contains("_mslBufferSizes")
            })
            .map(|line| {
                let words = line
                    .split(['&', ' '])
                    .filter(|word| !["", ",", "constant", "device", "coherent"].contains(word));
                words.into_iter().next().unwrap()
            });
        let mut constant_buffers = direct3d
            .lines()
            .filter(|line| line.starts_with("cbuffer"))
            .map(|line| line.split_once('{').unwrap().1.trim_end_matches('}'));
        for (_, variable) in module.global_variables.iter() {
            if !matches!(
                variable.space,
                AddressSpace::Uniform | AddressSpace::Storage { .. }
            ) {
                continue;
            }
            let wanted = packed_offsets(&module, variable);
            let in_metal = Declarations {
                text: &metal,
                rules: Rules::Metal,
            }
            .of_type(metal_types.next().unwrap());
            // A build for Metal leaves tables of scalars and pairs where they are.
            let is_table = variable
                .name
                .as_ref()
                .is_some_and(|name| name.starts_with("(table"));
            let is_narrow_table = is_table && wanted[2] != 8;
            assert!(
                is_narrow_table || in_metal.offsets == wanted,
                "{name}: {wanted:?}\n{metal}"
            );
            if variable.space == AddressSpace::Uniform {
                let in_direct3d = Declarations {
                    text: &direct3d,
                    rules: Rules::ConstantBuffer,
                }
                .of_struct(constant_buffers.next().unwrap());
                assert!(
                    in_direct3d.offsets == wanted,
                    "{name}: {wanted:?}\n{direct3d}"
                );
            }
            blocks_checked += 1;
        }
    }
    assert!(blocks_checked > 100);
}
