//! What holds for any scene, any uniform and any text.

use proptest::prelude::*;
use proptest::sample::Index;

use super::load;
use crate::planner::Request;
use crate::scene::Size;

/// WGSL's types, with their counts of columns and rows.
const TYPES: [(&str, usize, usize); 8] = [
    ("f32", 1, 1),
    ("vec2f", 1, 2),
    ("vec3f", 1, 3),
    ("vec4f", 1, 4),
    ("mat2x2f", 2, 2),
    ("mat3x3f", 3, 3),
    ("mat4x3f", 4, 3),
    ("array<vec3f, 3>", 3, 3),
];

const TOML: &str = r##"size = [8, 8]
[params.a]
keys = [{ time = 0, value = 1 }, { time = 1, value = 2, ease = [0.1, 0, 0.9, 1] }]
[textures.t]
size = [1, 2]
data = ["#fff8", [1, 0, 0, 1]]
mipmaps = true
[meshes.m]
primitive = "triangle_fan"
indices = [0, 1, 2]
attributes.position = [[0, 1], [1, 0], [1, 1]]
[meshes.ring]
shape = "torus"
segments = [3, 4]
[framebuffers.f]
color = [{ name = "c", format = "rgb16f" }]
depth = "depth24_stencil8"
scale = 0.5
samples = 4
[[passes]]
target = "f"
clear = { c = 1, stencil = 2 }
shader = "tint.wgsl"
uniforms.tint = [1, "$a", 0]
viewport = { pixels = [1, 1, 2, 2] }
draws = [{ mesh = "m", instances = 2, scale = "$a" }, { mesh = "ring", primitive = "points", vertices = 5 }]
[[passes]]
shader = "read.wgsl"
iterations = 2
inputs.tex = { image = "t", wrap = ["repeat", "border"] }
[[tests]]
name = "t"
sweep.a = [1, 2]
"##;

const GLSL: &str = "#version 420
#define N 2
#define TWICE(x) ((x) + (x))
precision highp float;
layout(origin_upper_left) in vec4 gl_FragCoord;
struct Lamp { vec3 color; sampler2D map; };
uniform Lamp lamp, lamps[N];
uniform float weights[] = float[](1.0, 2e-1), sample = 3.0;
uniform sampler2D texture, maps[N];
uniform usampler2D ids;
layout(binding = 0, offset = 4) uniform atomic_uint count;
layout(std140) uniform Block { mat2 turn; } block;
in Data { flat int id; vec2 uv; } data;
subroutine vec4 Shade(vec2);
subroutine uniform Shade shade[2];
subroutine(Shade) vec4 plain(vec2 uv) { return texture2D(texture, uv) + textureOffset(lamp.map, uv, ivec2(1, 2)); }
float round(float x) { if (x > 0.0) return x; }
void main() {
  switch (data.id % 3) { default: atomicCounterIncrement(count); case 1: discard; }
  gl_FragData[0] = shade[1](block.turn * data.uv) * round(weights[1] + sample) + texelFetch(maps[data.id], ivec2(gl_FragCoord), 0) + TWICE(dFdy(data.uv.y));
  gl_FragData[1] = textureGatherOffset(lamps[data.id].map, data.uv, ivec2(data.id));
}
";

const FOR_GLSL: &str = "[buffers.count]\n[[passes]]\nfragment = 'a.frag'";

const WGSL: &str = "#include \"builtin:shaders/color.wgsl\"
override GAIN = 2.0; /* a /* nested */ comment */
struct Own { mvp: mat4x4f, tints: array<vec4f, 2> }
var<uniform> own: Own;
var white: texture_2d<f32>; var white_sampler: sampler;
struct Out { @builtin(position) at: vec4f, @location(0) @interpolate(flat) id: u32, @location(1) point_size: f32 }
@vertex fn place(@location(0) position: vec3f, @builtin(vertex_index) id: u32) -> Out { return Out(own.mvp * vec4f(position, 1.0), id, 2.0); }
@fragment fn paint(given: Out) -> @location(0) vec4f { return own.tints[given.id] * GAIN * luminance(textureSample(white, white_sampler, given.at.xy).rgb); }
";

const FOR_WGSL: &str = "[[passes]]\nshader = 'a.wgsl'\ndefines.GAIN = 3\ndraws = [{ mesh = 'quad' }, { mesh = 'quad', primitive = 'points' }]";

const LUA: &str = "scene.param('n', { default = 40, min = 1 })
scene.effect('own', { options = { radius = 1 }, build = function(fx) fx:pass({ effect = 'box_blur', input = fx.input, options = fx.options }) end })
scene.pass({ name = 'p', material = 'unlit' })
scene.pass({ effect = 'own', input = 'output' })
local kept = { 0 }
scene.on_step(function(dt) kept[1] = kept[1] + dt end)
scene.on_frame(function(frame)
  local pass = frame:pass('p')
  for n = 1, frame.params.n do
    pass:draw({ mesh = 'quad', scale = n, translate = { kept[1], 0, n }, uniforms = { tint = vec4(n % 2) } })
  end
end)
";

const OBJ: &str = "mtllib none.mtl\nv 0 0 0\nv 1 0 0 # a\nv 1 \\\n1 0\nv 0.5 0.2 0\nvt 0 1\nvn 0 0 1\nusemtl a\nf 1/1/1 2/1/1 3/1/1 -1/1/1\nl 1 2\n";

const SPLINTERS: [&str; 22] = [
    "",
    "",
    "0",
    "-1",
    "1e39",
    "4294967296",
    "nan",
    "[",
    "]",
    "{",
    "}",
    "(",
    ")",
    ",",
    ";",
    "=",
    ".",
    "\"",
    "\n",
    "é",
    "[]",
    "layout",
];

/// Replaces some words and marks by others of the text, or by splinters.
fn mutated(text: &'static str) -> impl Strategy<Value = String> {
    prop::collection::vec((any::<Index>(), any::<Index>(), any::<bool>()), 1..4).prop_map(
        move |edits| {
            let mut pieces: Vec<&str> = Vec::new();
            for piece in
                text.split_inclusive(|letter: char| !letter.is_alphanumeric() && letter != '_')
            {
                let (word, mark) = piece.split_at(piece.len() - 1);
                pieces.extend([word, mark].into_iter().filter(|part| !part.is_empty()));
            }
            for (at, with, is_own) in edits {
                let new = if is_own {
                    *with.get(&pieces)
                } else {
                    *with.get(&SPLINTERS)
                };
                *at.get_mut(&mut pieces) = new;
            }
            pieces.concat()
        },
    )
}

/// It loads, or says where it is wrong. A panic is not contained here, or shows as an internal error.
fn loads_or_is_refused(files: &[(&str, impl AsRef<[u8]>)]) -> Result<(), TestCaseError> {
    for fault in load(files).err().unwrap_or_default().0 {
        prop_assert!(
            fault.line.is_some() && !fault.message.contains("internal error"),
            "{fault}"
        );
    }
    Ok(())
}

#[test]
fn the_texts_that_are_mutated_are_good() {
    assert_eq!(load(&[("a.toml", TOML)]).err(), None);
    assert_eq!(load(&[("a.toml", FOR_GLSL), ("a.frag", GLSL)]).err(), None);
    assert_eq!(load(&[("a.toml", FOR_WGSL), ("a.wgsl", WGSL)]).err(), None);
    assert_eq!(load(&[("a.lua", LUA)]).err(), None);
}

proptest! {
    #![proptest_config(crate::property::config(48))]

    #[test]
    fn every_step_reads_only_what_earlier_steps_wrote(
        passes in prop::collection::vec((0..3usize, 0..3usize, any::<bool>(), any::<bool>()), 1..10),
        wanted in 0..3usize,
    ) {
        let names = ["output", "a", "b"];
        let mut scene = String::from("[framebuffers.a]\npersistent = true\n[framebuffers.b]\nsamples = 4\n[[passes]]\nclear = 0\n[[passes]]\ntarget = 'b'\nwhen = false\n");
        for (target, source, clears, is_on) in passes {
            scene += &format!("[[passes]]\nshader = 'read.wgsl'\ntarget = '{}'\ninputs.tex = '{}'\nclear = {clears}\nwhen = {is_on}\n", names[target], names[source]);
        }
        let revision = load(&[("a.toml", scene)]).unwrap();
        let mut plan = revision.plan(&Request { buffer: names[wanted].into(), ..Request::new(Size::new(4, 4)) }).unwrap().plan;
        plan.cull();
        let mut is_filled = vec![false; plan.slots.len()];
        for step in &plan.steps {
            prop_assert!(step.inputs().all(|slot| is_filled[slot]));
            for write in &step.writes {
                prop_assert!(!std::mem::replace(&mut is_filled[write.to.index], true));
            }
        }
        prop_assert!(plan.wanted.iter().chain(&plan.kept).all(|slot| is_filled[*slot]));
    }

    /// The offsets are worked out here from the rules of the WGSL specification.
    #[test]
    fn uniforms_land_where_wgsl_lays_them_out(members in prop::collection::vec(prop::sample::select(&TYPES[..]), 1..8)) {
        let (mut declarations, mut values, mut wanted, mut end) = (String::new(), String::new(), Vec::new(), 0usize);
        for (index, (ty, columns, rows)) in members.into_iter().enumerate() {
            let (alignment, numbers): (_, Vec<usize>) = (rows.next_power_of_two() * 4, (0..columns * rows).map(|at| 100 * index + at + 1).collect());
            let start = end.next_multiple_of(alignment);
            wanted.extend(numbers.iter().enumerate().map(|(at, number)| (start + at / rows * alignment + at % rows * 4, *number as f32)));
            end = start + if columns == 1 { rows * 4 } else { columns * alignment };
            declarations += &format!("field{index}: {ty},");
            values += &format!("uniforms.field{index} = {numbers:?}\n");
        }
        let shader = format!("struct U {{ {declarations} }} var<uniform> u: U; @fragment fn main() -> @location(0) vec4f {{ var all = u; return vec4f(); }}");
        let revision = load(&[("a.toml", format!("[[passes]]\nshader = 'a.wgsl'\n{values}")), ("a.wgsl", shader)]).unwrap();
        let bytes = revision.plan(&Request::new(Size::new(1, 1))).unwrap().plan.uniforms;
        for (at, number) in wanted {
            prop_assert_eq!(f32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()), number);
        }
    }

    #[test]
    fn a_damaged_scene_is_refused_at_a_place(text in mutated(TOML)) {
        loads_or_is_refused(&[("a.toml", text)])?;
    }

    #[test]
    fn damaged_glsl_is_refused_at_a_place(text in mutated(GLSL)) {
        loads_or_is_refused(&[("a.toml", FOR_GLSL), ("a.frag", &text)])?;
    }

    #[test]
    fn rewritten_glsl_does_not_depend_on_how_it_is_laid_out(gaps in prop::collection::vec(prop::sample::select(&[" ", "\n", "\t\r\n", " /* ; { */ ", " // uniform \n"][..]), 1..40)) {
        let (directives, code) = GLSL.split_at(GLSL.find("precision").unwrap());
        let code: String = code.split(' ').zip(gaps.iter().cycle()).flat_map(|(word, gap)| [word, gap]).collect();
        let module = |text: &str| {
            let revision = load(&[("a.toml", FOR_GLSL), ("a.frag", text)]).unwrap();
            let frame = revision.plan(&Request::new(Size::new(1, 1))).unwrap();
            let program = frame.program(frame.plan.setups[0].program.id).unwrap();
            format!("{:?}", program.modules.unpack().unwrap())
        };
        prop_assert_eq!(module(&(directives.to_owned() + &code)), module(GLSL));
    }

    #[test]
    fn damaged_wgsl_is_refused_at_a_place(text in mutated(WGSL)) {
        loads_or_is_refused(&[("a.toml", FOR_WGSL), ("a.wgsl", &text)])?;
    }

    #[test]
    fn a_damaged_script_is_refused_at_a_place(text in mutated(LUA)) {
        loads_or_is_refused(&[("a.lua", text)])?;
    }

    #[test]
    fn a_damaged_model_is_refused_at_a_place(text in mutated(OBJ)) {
        loads_or_is_refused(&[("a.toml", "[meshes.m]\nfile = 'a.obj'\nfit = 1\n[[passes]]\nclear = 0"), ("a.obj", &text)])?;
    }

    #[test]
    fn a_damaged_ktx_file_is_refused_at_a_place(edits in prop::collection::vec((12..80usize, prop::sample::select(&[0u8, 1, 2, 6, 255][..])), 1..4), length in 40..90usize) {
        let words = [0x0403_0201, 0x1401, 1, 0x1908, 0x8058, 0x1908, 2, 2, 0, 0, 1, 1, 0, 16u32];
        let mut file = [&b"\xabKTX 11\xbb\r\n\x1a\n"[..], bytemuck::cast_slice(&words), &[7; 22]].concat();
        edits.into_iter().for_each(|(at, byte)| file[at] = byte);
        loads_or_is_refused(&[("a.toml", &b"[textures.t]\nfile = 'a.ktx'\n[[passes]]\nclear = 0"[..]), ("a.ktx", &file[..length])])?;
    }
}
