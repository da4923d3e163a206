//! A pass that draws: its target, its clears and the order of its draws.

use std::sync::Arc;

use super::bindings::Access;
use super::camera::model_matrix;
use super::draw::{Geometry, Surface};
use super::layers::Layers;
use super::pattern::Pattern;
use super::planner::{PassRun, Planner};
use super::steps::*;
use super::stores::{Content, Target};
use super::values::Values;
use crate::diagnostic::{Report, Result};
use crate::scene::{self, At, Clear, Data, Expr, Format, Framebuffer, Scope, Sort};

const NO_TARGET: &str = "none";

impl Target {
    /// WebGPU cannot draw without an attachment, so a pass that has none gets one that nothing writes.
    fn stand_in(size: scene::Size) -> Self {
        let kind = ImageKind {
            size,
            format: Format::of(wgpu::TextureFormat::R8Unorm),
            samples: 1,
            levels: 1,
        };
        Self { name: NO_TARGET.into(), kind, framebuffer: Arc::new(Framebuffer::default_output()) }
    }

    pub fn is_stand_in(&self) -> bool {
        self.name == NO_TARGET
    }
}

/// One number is a grey, and a missing alpha is 1.
pub fn color(value: &At<Expr>, scope: &impl Scope) -> Result<Color> {
    let data = value.evaluate(scope)?;
    Ok(Color(match (&*data, data.numbers().as_deref()) {
        (Data::Elastic(all, _), _) => *all,
        (_, Some(&[grey])) => [grey, grey, grey, 1.0],
        (_, Some(&[r, g])) => [r, g, 0.0, 1.0],
        (_, Some(&[r, g, b])) => [r, g, b, 1.0],
        (_, Some(&[r, g, b, a])) => [r, g, b, a],
        _ => {
            let report = value.place.error(format!("expected a colour, found {}", data.describe()));
            return Err(report.hint("write `[r, g, b, a]` or \"#rrggbb\""));
        }
    }))
}

impl Planner<'_> {
    pub fn render(&mut self, run: &PassRun) -> Result<()> {
        let name = run.target();
        let targets = match self.stores.framebuffers.get(&name.value) {
            Some(targets) => targets.clone(),
            None if name.value == NO_TARGET => {
                let size = run.pass.size.unwrap_or(self.frame.request.size);
                self.revision.environment.limits.check_size(size)?;
                vec![Target::stand_in(size)]
            }
            None => {
                return Err(name.place.unknown(
                    "framebuffer",
                    &name,
                    self.stores.framebuffers.keys(),
                ));
            }
        };
        let (colors, depth) = targets
            .split_at(targets.iter().filter(|target| !target.kind.format.is_depth()).count());
        let outer = run.lineage().skip(1).map(|outer| &outer.pass.look).collect();
        let surface = Surface { colors, depth: depth.first(), size: targets[0].kind.size, outer };

        let lens = self.lens(run, surface.size)?;
        let cameras = self.cameras.clone();
        let size = surface.size;
        let values = Values {
            cameras: &cameras,
            lens: Some(&lens),
            target: size,
            viewport: size,
            iteration: run.iteration,
            ..Values::of(self.frame)
        };
        let (mut access, mut draws, mut report) =
            (Access::default(), Vec::new(), Report::default());
        let layers = Layers::of_pass(self.revision, run)?;
        let mut pattern: Option<Pattern> = None;
        for geometry in self.geometry(run, &layers, values)? {
            let place = geometry.draw.map_or(run.place(), |draw| &draw.place);
            let done =
                self.draw_with_repeats(geometry, &mut pattern, &surface, &mut access, &mut draws);
            report.keep(done.map_err(|report| report.or_at(place)));
            if self.draws > self.revision.environment.limits.draws {
                break;
            }
        }
        report.or_ok(())?;
        if let Some(both) = access.writes.iter().find_map(|write| {
            targets.iter().find(|t| t.name == self.stores.plan.slots[write.to.index].name)
        }) {
            return Err(Report::error(format!(
                "the pass stores to `{}`, which is its own target",
                both.name
            ))
            .hint("store to another framebuffer, or use `target = \"none\"`"));
        }

        // After the draws are bound: what they read of their own target is from before the clear.
        let partial = match &run.pass.clear {
            Some(clear) => self.clear(clear, &targets, &values)?,
            None => (None, None),
        };
        let count = draws.len();
        let draws = self.batch(draws)?;
        self.add_render_step(&surface, draws, access, partial);
        self.stores.plan.steps.last_mut().into_iter().for_each(|step| step.draws = count);
        Ok(())
    }

    /// The draws that take part, in the order to draw them.
    fn geometry<'g>(
        &mut self,
        run: &'g PassRun<'g>,
        layers: &'g Layers<'g>,
        values: Values<'g>,
    ) -> Result<Vec<Geometry<'g>>>
    where
        Self: 'g,
    {
        let is_drawn_into = run.pass.draws.is_some()
            || !run.script_draws.is_empty()
            || self.revision.drawn_into.contains(run.name);
        if !is_drawn_into {
            return match layers.files()? {
                [None, None] => {
                    if run.pass.clear.is_none() {
                        let warning = run
                            .pass
                            .place
                            .warning(format!("the pass `{}` draws nothing", run.name));
                        self.warn(
                            warning.hint("give it a `shader`, an `effect`, `draws` or `clear`"),
                        );
                    }
                    Ok(Vec::new())
                }
                _ => Ok(vec![Geometry {
                    draw: None,
                    repeats: &[],
                    layers,
                    values: Values { is_covering: true, ..values },
                }]),
            };
        }
        let mut all = Vec::new();
        let own = run.pass.draws.iter().flatten().map(|draw| (draw, &[][..]));
        for (draw, repeats) in
            own.chain(run.script_draws.iter().map(|all| (&*all.first, &all.numbers[..])))
        {
            if draw.when.as_ref().map_or(Ok(true), |when| when.holds(&values))? {
                let values = Values { model: model_matrix(draw, &values)?, ..values };
                all.push(Geometry { draw: Some(draw), repeats, layers, values });
            }
        }
        let key = |geometry: &Geometry| {
            let depth = geometry
                .values
                .lens
                .map_or(0.0, |lens| (lens.view.matrix * geometry.values.model.w_axis).z);
            let within_layer = run
                .pass
                .sort
                .map_or(0.0, |sort| if sort == Sort::BackToFront { depth } else { -depth });
            (geometry.draw.map_or(0.0, |draw| draw.layer), within_layer)
        };
        if run.pass.sort.is_some()
            || all.iter().any(|own| own.draw.is_some_and(|draw| draw.layer != 0.0))
        {
            all.sort_by(|a, b| {
                let (a, b) = (key(a), key(b));
                a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1))
            });
        }
        Ok(all)
    }

    /// Marks what `clear` names as blank. Gives the depth or the stencil if only that is cleared.
    pub fn clear(
        &mut self,
        clear: &Clear,
        targets: &[Target],
        values: &Values,
    ) -> Result<PartialClear> {
        let short = |target: &Target| target.name.rsplit('.').next().unwrap_or("").to_owned();
        let mut partial = (None, None);
        if let Clear::Parts(parts) = clear {
            let mut known: Vec<String> = targets.iter().map(short).collect();
            known.extend(["color".into()]);
            known.extend(
                targets
                    .iter()
                    .any(|target| target.kind.format.gpu.has_stencil_aspect())
                    .then(|| "stencil".into()),
            );
            if let Some((name, _)) = parts.0.iter().find(|(name, _)| !known.contains(name)) {
                return Err(name.place.unknown("attachment", name, known));
            }
        }
        for target in targets {
            let format = target.kind.format;
            let blank = match clear {
                Clear::All(_) if format.is_depth() => Some(target.blank()),
                Clear::Parts(parts) if format.is_depth() => {
                    let depth = parts.get("depth").map(|depth| depth.number(values)).transpose()?;
                    let depth =
                        depth.map(|depth| Color([depth.clamp(0.0, 1.0).into(), 0.0, 0.0, 0.0]));
                    let stencil = parts
                        .get("stencil")
                        .map(|stencil| stencil.count(values, 255))
                        .transpose()?;
                    match (
                        *self.stores.contents.get(&target.name).unwrap_or(&target.blank()),
                        depth,
                        stencil,
                    ) {
                        (Content::Blank(old_depth, old_stencil), ..) => Some(Content::Blank(
                            depth.unwrap_or(old_depth),
                            stencil.unwrap_or(old_stencil),
                        )),
                        (_, Some(depth), _)
                            if stencil.is_some() || !format.gpu.has_stencil_aspect() =>
                        {
                            Some(Content::Blank(depth, stencil.unwrap_or(0)))
                        }
                        _ => {
                            partial = (depth, stencil);
                            None
                        }
                    }
                }
                _ => {
                    let value = match clear {
                        Clear::All(value) => Some(value),
                        Clear::Parts(parts) => parts.get(&short(target)).or(parts
                            .get("color")
                            .filter(|_| targets.iter().all(|other| short(other) != "color"))),
                    };
                    let opaque =
                        |Color([r, g, b, a])| Color([r, g, b, if format.opaque { 1.0 } else { a }]);
                    value
                        .map(|value| color(value, values))
                        .transpose()?
                        .map(|color| Content::Blank(opaque(color), 0))
                }
            };
            self.stores.contents.extend(blank.map(|blank| (target.name.clone(), blank)));
        }
        Ok(partial)
    }

    fn add_render_step(
        &mut self,
        surface: &Surface,
        draws: Vec<Draw>,
        access: Access,
        partial: PartialClear,
    ) {
        let stores = &mut self.stores;
        for target in
            surface.colors.iter().chain(surface.depth).filter(|target| !target.is_stand_in())
        {
            stores.contents.entry(target.name.clone()).or_insert(target.blank());
        }
        let needs_depth = partial.0.is_some()
            || partial.1.is_some()
            || surface.colors.is_empty()
            || draws.iter().any(|draw| draw.setup.state.depth.is_some());
        let Access { reads, writes: stored } = access;
        let mut writes = stored.clone();
        let mut attach = |target: &Target| {
            let (from, clear, clear_stencil) =
                match *stores.contents.get(&target.name).unwrap_or(&target.blank()) {
                    Content::Blank(color, stencil) => (None, Some(color), Some(stencil)),
                    Content::Written { drawn, .. } if target.kind.format.is_depth() => {
                        (Some(drawn), partial.0, partial.1)
                    }
                    Content::Written { drawn, .. } => (Some(drawn), None, None),
                };
            let slot = stores.new_slot(&target.name, SlotKind::Image(target.kind));
            let is_resolved = target.kind.samples > 1 && !target.kind.format.is_depth();
            let resolve = is_resolved
                .then(|| stores.new_slot(&target.name, SlotKind::Image(target.readable_kind())));
            writes.push(Write { from, to: slot });
            writes.extend(resolve.map(|to| Write { from: None, to }));
            Attachment { slot, clear, clear_stencil, resolve }
        };
        let colors: Vec<Attachment> = surface.colors.iter().map(&mut attach).collect();
        let depth = surface.depth.filter(|_| needs_depth).map(&mut attach);
        let attachments: Vec<Attachment> = colors.iter().chain(&depth).cloned().collect();
        stores.add_step(Work::Render { colors, depth, draws }, reads, writes);

        for (attachment, target) in attachments
            .iter()
            .zip(surface.colors.iter().chain(surface.depth))
            .filter(|(_, target)| !target.is_stand_in())
        {
            let readable =
                if target.kind.samples == 1 { Some(attachment.slot) } else { attachment.resolve };
            let content = Content::Written {
                drawn: stores.finished(attachment.slot),
                readable: readable.map(|slot| stores.finished(slot)),
            };
            stores.contents.insert(target.name.clone(), content);
        }
        self.commit(&stored);
    }
}

/// The depth or the stencil of an attachment that has both, where only one is cleared.
type PartialClear = (Option<Color>, Option<u32>);
