//! A draw's program, linked again with probes.

use std::sync::Arc;

use crate::diagnostic::{Place, Result};
use crate::files::BUILTIN;
use crate::planner::Library;
use crate::scene::Name;
use crate::shader::probe::Probe;
use crate::shader::{Adaptation, Program, Recipe, Stage, StageKind};

/// What becomes of the fragment stage.
#[derive(Clone, Copy, PartialEq)]
pub enum Fragment {
    Own,
    /// Its own, or an empty one if it has none.
    Any,
    Empty,
}

pub fn has_vertex_stage(program: &Program) -> bool {
    program.recipe.stages[0].kind == StageKind::Vertex
}

/// Whether the stage is none of the built-in effects and materials.
pub fn is_users(stage: &Stage) -> bool {
    !stage
        .file
        .unit
        .main()
        .name
        .starts_with(&format!("{BUILTIN}shaders/"))
}

pub fn fragment_stage(program: &Program) -> Option<&Arc<Stage>> {
    program
        .recipe
        .stages
        .last()
        .filter(|stage| stage.kind == StageKind::Fragment)
}

/// The index of the last stage before the rasteriser.
pub fn last_geometry_stage(program: &Program) -> Option<usize> {
    program
        .recipe
        .stages
        .iter()
        .rposition(|stage| stage.kind < StageKind::Fragment)
}

pub fn probed_stage(library: &Library, stage: &Arc<Stage>, probe: Probe) -> Result<Arc<Stage>> {
    library.adapted(
        stage,
        &Adaptation {
            probe: Some(probe),
            ..stage.adaptation.clone()
        },
    )
}

/// `probe` is asked for each stage, with its index.
pub fn probed(
    library: &Library,
    program: &Program,
    fragment: Fragment,
    probe: impl Fn(usize, &Stage) -> Option<Probe>,
) -> Result<Arc<Program>> {
    let Recipe {
        mut stages,
        mut options,
    } = program.recipe.clone();
    let mut has_own_colors = true;
    if fragment == Fragment::Empty
        || (fragment == Fragment::Any && fragment_stage(program).is_none())
    {
        stages.retain(|stage| stage.kind != StageKind::Fragment);
        let file = library.shader_file(&Name::new(
            format!("{BUILTIN}shaders/empty.wgsl"),
            &Place::Nowhere,
        ))?;
        stages.push(library.stage(&file, StageKind::Fragment, &Vec::new())?);
        has_own_colors = false;
    }
    for (index, stage) in stages.iter_mut().enumerate() {
        if let Some(probe) = probe(index, stage) {
            has_own_colors &= !matches!(probe, Probe::Stamp | Probe::Relay | Probe::Watch { .. });
            *stage = probed_stage(library, stage, probe)?;
        }
    }
    if !has_own_colors {
        (options.source_scales, options.has_second_source) = (Vec::new(), false);
    }
    library.program(&stages, &options)
}

/// Only the fragment stage has a probe.
pub fn with_fragment_probe(
    library: &Library,
    program: &Program,
    fragment: Fragment,
    probe: &Probe,
) -> Result<Arc<Program>> {
    probed(library, program, fragment, |_, stage| {
        (stage.kind == StageKind::Fragment).then(|| probe.clone())
    })
}
