//! A compute pass: its one dispatch, and how many workgroups that takes.

use super::binder::Binder;
use super::inputs::ShaderInputs;
use super::pass_run::PassRun;
use super::resources::Resources;
use super::settings::SettingsStack;
use super::values::Values;
use crate::asset::MeshMaterial;
use crate::diagnostic::Result;
use crate::plan::Work;
use crate::scene::{At, Expr, Name};
use crate::shader::{LinkOptions, StageKind};

pub fn plan(run: &PassRun, shader: &Name, values: Values, mut binder: Binder) -> Result<()> {
    let Resources { scene, library, .. } = *binder.resources;
    let settings = SettingsStack::of_pass(&scene.materials, run)?;
    let stage = library.stage(
        &*library.shader_file(shader)?,
        StageKind::Compute,
        &settings.defines()?,
    )?;
    let inputs = ShaderInputs {
        settings: &settings,
        values: &values,
        mesh_material: &MeshMaterial::default(),
        entry_uniforms: Default::default(),
    };
    let program = binder.link(&[stage], LinkOptions::default(), &inputs)?;
    let (bound, blocks) = binder.bind(&program, &inputs)?;
    if binder.resources.takes_notes() {
        let note = super::notes::of_pass(&program, &mut binder);
        binder.resources.builder.add_note(note);
    }

    let Binder {
        resources, access, ..
    } = binder;
    let workgroups = match (&run.pass.threads, &run.pass.workgroups) {
        (Some(threads), None) => {
            let threads = extent(threads, &values, resources)?;
            [0, 1, 2].map(|axis| threads[axis].div_ceil(program.workgroup_size[axis].max(1)))
        }
        (None, Some(workgroups)) => extent(workgroups, &values, resources)?,
        _ => {
            let report = run
                .pass
                .place
                .error("a compute pass has either `threads` or `workgroups`");
            return Err(report.hint(
                "`threads = \"name\"` runs once for each pixel or item of a framebuffer or buffer",
            ));
        }
    };
    let stores = access.writes.clone();
    resources.builder.add_step(
        Work::Compute {
            program: bound,
            blocks,
            workgroups,
        },
        access,
    );
    resources.commit(&stores);
    Ok(())
}

/// One to three numbers, or the size of what a word names.
fn extent(value: &At<Expr>, values: &Values, resources: &Resources) -> Result<[u32; 3]> {
    let data = value.evaluate(values)?;
    if let Some(name) = data.word() {
        if let Some((_, kind)) = resources.buffer(name) {
            return Ok([
                kind.as_array()
                    .map_or(kind.length.max(1), |array| array.length),
                1,
                1,
            ]);
        }
        let (size, _) = resources.image(&Name::new(name, &value.place))?;
        let layers = resources
            .framebuffers
            .find(name)
            .map_or(1, |target| target.kind.layers);
        return Ok([size.width, size.height, layers]);
    }
    let is_count = |number: &f64| (0.0..=u32::MAX.into()).contains(number);
    match data.numbers() {
        Some(counts) if (1..=3).contains(&counts.len()) && counts.iter().all(is_count) => {
            Ok([0, 1, 2].map(|axis| counts.get(axis).map_or(1, |count| count.ceil() as u32)))
        }
        _ => Err(value
            .place
            .error("expected one to three counts, or the name of an image or buffer")),
    }
}
