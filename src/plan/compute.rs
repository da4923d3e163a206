//! A compute pass.

use super::bindings::{Access, Use};
use super::layers::Layers;
use super::planner::{PassRun, Planner};
use super::steps::Work;
use super::values::Values;
use crate::asset::Finish;
use crate::diagnostic::Result;
use crate::scene::{At, Expr, Name};
use crate::shader::{Options, StageKind};

impl Planner<'_> {
    pub fn compute(&mut self, run: &PassRun, shader: &Name) -> Result<()> {
        let library = &self.revision.library;
        let layers = Layers::of_pass(self.revision, run)?;
        let stage = library.stage(
            &*library.shader_file(shader)?,
            StageKind::Compute,
            &layers.defines()?,
        )?;
        let lens = self.lens(run, self.frame.request.size)?;
        let cameras = self.cameras.clone();
        let values = Values {
            cameras: &cameras,
            lens: Some(&lens),
            iteration: run.iteration,
            ..Values::of(self.frame)
        };

        let program = self.program([Some(&stage), None], Options::default(), &layers, &values)?;
        let mut access = Access::default();
        let used =
            Use { layers: &layers, values: &values, finish: &Finish::default(), view: [0.0; 4] };
        let call = self.call(program.clone(), &used, &mut access)?;
        let workgroups = match (&run.pass.threads, &run.pass.workgroups) {
            (Some(threads), None) => {
                let threads = self.extent(threads, &values)?;
                std::array::from_fn(|axis| {
                    threads[axis].div_ceil(program.workgroup_size[axis].max(1))
                })
            }
            (None, Some(workgroups)) => self.extent(workgroups, &values)?,
            _ => {
                let report =
                    run.pass.place.error("a compute pass has either `threads` or `workgroups`");
                return Err(report.hint("`threads = \"name\"` runs once for each pixel or item of a framebuffer or buffer"));
            }
        };
        self.stores.add_step(
            Work::Compute { call, workgroups },
            access.reads,
            access.writes.clone(),
        );
        self.commit(&access.writes);
        Ok(())
    }

    /// One to three numbers, or the size of what a word names.
    fn extent(&self, value: &At<Expr>, values: &Values) -> Result<[u32; 3]> {
        let data = value.evaluate(values)?;
        let Some(name) = data.word() else {
            let numbers = data.numbers().filter(|all| {
                (1..=3).contains(&all.len())
                    && all.iter().all(|n| (0.0..=u32::MAX.into()).contains(n))
            });
            let numbers = numbers.ok_or_else(|| {
                value.place.error("expected one to three counts, or the name of an image or buffer")
            })?;
            return Ok(std::array::from_fn(|axis| {
                numbers.get(axis).map_or(1, |count| count.ceil() as u32)
            }));
        };
        if let Some((_, kind)) = self.stores.buffer(name) {
            return Ok([kind.items().map_or(kind.length.max(1), |(length, ..)| length), 1, 1]);
        }
        let (size, _) = self.image(&Name::new(name, &value.place))?;
        Ok([size.width, size.height, 1])
    }
}
