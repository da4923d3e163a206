//! Which stage a file is, and the geometry and tessellation stages as compute shaders, which naga reads.

use rspirv::dr::{Instruction, Operand};
use rspirv::spirv::{ExecutionMode as Mode, ExecutionModel, Op};

use super::Rewrite;
use super::spirv::Code;
use crate::diagnostic::Result;
use crate::scene::Primitive;
use crate::shader::Unit;
use crate::shader::kinds::{Domain, GeometryLayout, Spacing, StageKind, StageLayout, Tessellation};

/// Empty functions that stand for the built-in ones until the stage is linked.
pub const EMIT_VERTEX: &str = "fwr_EmitVertex";
pub const END_PRIMITIVE: &str = "fwr_EndPrimitive";

/// The stage that an extension, or a word in a file's name, stands for.
pub fn stage_by_word(word: &str) -> Option<StageKind> {
    Some(match word {
        "vert" | "vs" | "vsh" | "vertex" | "glslv" | "vertexshader" | "vp" => StageKind::Vertex,
        "tesc" | "tcs" => StageKind::TessControl,
        "tese" | "tes" => StageKind::TessEvaluation,
        "geom" | "gs" | "gsh" => StageKind::Geometry,
        "frag" | "fs" | "fsh" | "fragment" | "glslf" | "fragmentshader" | "fp" => {
            StageKind::Fragment
        }
        "comp" | "cs" | "csh" | "compute" => StageKind::Compute,
        _ => return None,
    })
}

pub fn stage_by_name(name: &str) -> Option<StageKind> {
    let name = name.rsplit('/').next().unwrap_or(name).to_lowercase();
    stage_by_word(
        name.strip_suffix(".glsl")
            .unwrap_or(&name)
            .rsplit(['.', '_', '-'])
            .next()?,
    )
}

pub fn stage_of(unit: &Unit) -> StageKind {
    const TELLING_WORDS: [(&str, StageKind); 5] = [
        ("local_size_x", StageKind::Compute),
        ("EmitVertex", StageKind::Geometry),
        ("gl_TessCoord", StageKind::TessEvaluation),
        ("gl_TessLevelOuter", StageKind::TessControl),
        ("gl_Position", StageKind::Vertex),
    ];
    let by_text = || {
        TELLING_WORDS
            .iter()
            .find(|(word, _)| unit.mentions(word))
            .map(|(_, kind)| *kind)
    };
    stage_by_name(&unit.main().name)
        .or_else(by_text)
        .unwrap_or(StageKind::Fragment)
}

/// Says so where a file is named under the key of another stage. glslang would complain of its words.
pub fn check_kind(unit: &Unit, kind: StageKind) -> Result<()> {
    match stage_by_name(&unit.main().name) {
        Some(own) if own != kind && own.is_emulated() => {
            let report = unit.start().error(format!(
                "this is a {} shader, but it is used as a {} shader",
                own.name(),
                kind.name()
            ));
            Err(report.hint(format!("name it as `{} = ...`", own.key())))
        }
        _ => Ok(()),
    }
}

pub fn rewrite(rewrite: &mut Rewrite) {
    if rewrite.kind == StageKind::Geometry {
        rewrite.supply("EmitVertex", "void @EmitVertex() {}");
        rewrite.supply("EndPrimitive", "void @EndPrimitive() {}");
    }
    let routes = ["gl_Layer", "gl_ViewportIndex"]
        .iter()
        .any(|word| rewrite.tokens.find(word).is_some());
    if routes && matches!(rewrite.kind, StageKind::Vertex | StageKind::TessEvaluation) {
        rewrite.header.insert_str(
            0,
            "#extension GL_ARB_shader_viewport_layer_array : enable\n",
        );
    }
}

/// Gives what the stage declared of its primitives.
pub fn make_compute(code: &mut Code, kind: StageKind) -> StageLayout {
    let module = &mut code.module;
    let is_emulated = |extension: &Instruction| matches!(&extension.operands[..], [Operand::LiteralString(name)] if name.ends_with("viewport_index_layer"));
    module
        .extensions
        .retain(|extension| !is_emulated(extension));
    let (true, Some(entry)) = (kind.is_emulated(), module.entry_points.first_mut()) else {
        return StageLayout::None;
    };
    entry.operands[0] = Operand::ExecutionModel(ExecutionModel::GLCompute);
    let mut operands = vec![
        entry.operands[1].clone(),
        Operand::ExecutionMode(Mode::LocalSize),
    ];
    operands.extend([1; 3].map(Operand::LiteralBit32));
    let size = Instruction::new(Op::ExecutionMode, None, None, operands);
    layout_of(
        kind,
        &std::mem::replace(&mut module.execution_modes, vec![size]),
    )
}

fn layout_of(kind: StageKind, modes: &[Instruction]) -> StageLayout {
    let find = |mode| {
        modes
            .iter()
            .find(|stated| stated.operands.get(1) == Some(&Operand::ExecutionMode(mode)))
    };
    let number = |mode| match find(mode).and_then(|stated| stated.operands.get(2)) {
        Some(Operand::LiteralBit32(number)) => *number,
        _ => 1,
    };
    let has = |mode| find(mode).is_some();
    match kind {
        StageKind::TessControl => StageLayout::Control(number(Mode::OutputVertices)),
        StageKind::TessEvaluation => StageLayout::Evaluation(Tessellation {
            domain: chosen(
                has,
                Domain::Triangles,
                [
                    (Mode::Quads, Domain::Quads),
                    (Mode::Isolines, Domain::Isolines),
                ],
            ),
            spacing: chosen(
                has,
                Spacing::Equal,
                [
                    (Mode::SpacingFractionalEven, Spacing::FractionalEven),
                    (Mode::SpacingFractionalOdd, Spacing::FractionalOdd),
                ],
            ),
            is_clockwise: has(Mode::VertexOrderCw),
            makes_points: has(Mode::PointMode),
        }),
        _ => StageLayout::Geometry(GeometryLayout {
            input: chosen(
                has,
                Primitive::Triangles,
                [
                    (Mode::InputPoints, Primitive::Points),
                    (Mode::InputLines, Primitive::Lines),
                    (Mode::InputLinesAdjacency, Primitive::LinesAdjacency),
                    (Mode::InputTrianglesAdjacency, Primitive::TrianglesAdjacency),
                ],
            ),
            output: chosen(
                has,
                Primitive::TriangleStrip,
                [
                    (Mode::OutputPoints, Primitive::Points),
                    (Mode::OutputLineStrip, Primitive::LineStrip),
                ],
            ),
            max_vertices: number(Mode::OutputVertices),
            invocations: number(Mode::Invocations).max(1),
        }),
    }
}

fn chosen<T, const N: usize>(has: impl Fn(Mode) -> bool, default: T, others: [(Mode, T); N]) -> T {
    others
        .into_iter()
        .find(|(mode, _)| has(*mode))
        .map_or(default, |(_, value)| value)
}
