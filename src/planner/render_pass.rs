//! A pass that draws: its target, the order of its draws, and its step.

use super::binder::Binder;
use super::builder::PassAccess;
use super::clears::{self, PartialClear};
use super::draw_list::{DrawBudget, DrawList};
use super::framebuffers::{RenderTarget, Target};
use super::pass_run::PassRun;
use super::resources::{Content, Resources};
use super::settings::SettingsStack;
use super::transform::model_matrix;
use super::usage::Usage;
use super::values::Values;
use super::{batches, captures, emulated};
use crate::diagnostic::{Report, Result};
use crate::plan::{
    Attachment, Draw, ImageKind, ImagePart, Rendering, SlotKind, SlotRef, Work, Write,
};
use crate::scene::{self, Format, NO_TARGET, Size, Sort};

pub struct RenderPass<'a> {
    run: &'a PassRun<'a>,
    /// Colour first.
    attachments: Vec<Target>,
    part: ImagePart,
    /// With no geometry in this frame or any other, its shader covers the target.
    has_geometry: bool,
}

/// A draw that takes part in this frame.
struct PlacedDraw<'a> {
    draw: &'a scene::Draw,
    /// See [`scene::Draw::repeat`].
    repeats: &'a [f64],
    number: u32,
    values: Values<'a>,
}

impl<'a> RenderPass<'a> {
    /// `is_drawn_into` tells whether the script draws into it in some frame.
    pub fn new(
        run: &'a PassRun<'a>,
        is_drawn_into: bool,
        frame_size: Size,
        resources: &Resources,
        values: &Values,
    ) -> Result<Self> {
        let name = run.target();
        let attachments = match resources.framebuffers.attachments(&name) {
            Some(attachments) => attachments.to_vec(),
            None if name.value == NO_TARGET => {
                let size = run.pass.size.unwrap_or(frame_size);
                resources.library.limits.check_size(size)?;
                vec![Target::stand_in(size)]
            }
            None => {
                return Err(name.place.unknown(
                    "framebuffer",
                    &name,
                    resources.framebuffers.names(),
                ));
            }
        };
        let has_geometry =
            run.pass.draws.is_some() || !run.script_draws.is_empty() || is_drawn_into;
        Ok(Self {
            run,
            part: attachments[0].part(run.stated_target(), values)?,
            attachments,
            has_geometry,
        })
    }

    pub fn size(&self) -> Size {
        self.attachments[0].kind.size.mip(self.part.levels.start)
    }

    pub fn plan(
        &self,
        values: Values,
        resources: &mut Resources,
        usage: Option<&mut Usage>,
        budget: &mut DrawBudget,
    ) -> Result<()> {
        let color_count = self
            .attachments
            .iter()
            .filter(|target| !target.kind.format.is_depth())
            .count();
        let (colors, depth) = self.attachments.split_at(color_count);
        let target = RenderTarget {
            colors,
            depth: depth.first(),
            size: self.size(),
            part: self.part.clone(),
            is_layered: self.attachments[0].kind.dimension != wgpu::TextureViewDimension::D2
                && self
                    .run
                    .stated_target()
                    .is_none_or(|target| target.layer.is_none()),
            outer_settings: self
                .run
                .lineage()
                .skip(1)
                .map(|outer| &outer.pass.settings)
                .collect(),
        };
        let values = Values {
            target: target.size,
            viewport: target.size,
            ..values
        };
        let settings = SettingsStack::of_pass(&resources.scene.materials, self.run)?;
        let mut list = DrawList::new(
            Binder::new(resources, usage),
            budget,
            &target,
            &settings,
            &self.run.pass.capture.0,
        );
        if self.has_geometry {
            let mut report = Report::default();
            for PlacedDraw {
                draw,
                repeats,
                number,
                values,
            } in self.placed_draws(values)?
            {
                list.number = number;
                report.keep(
                    list.add(draw, repeats, values)
                        .map_err(|report| report.or_at(&draw.place)),
                );
                if list.budget.is_exceeded() {
                    break;
                }
            }
            report.or_ok(())?;
            list.add_waiting();
        } else if settings
            .files(list.binder.resources.library)?
            .iter()
            .any(Option::is_some)
        {
            list.cover(values)?;
        } else if let (None, Some(usage)) = (&self.run.pass.clear, &mut list.binder.usage) {
            let warning = self
                .run
                .pass
                .place
                .warning(format!("the pass `{}` draws nothing", self.run.name))
                .coded("empty_pass");
            usage.warn(warning.hint("give it a `shader`, an `effect`, `draws` or `clear`"));
        }
        let DrawList {
            draws,
            mut binder,
            captured,
            ..
        } = list;
        emulated::check_memory(
            &draws,
            binder.resources.builder.frame(),
            &binder.resources.library.limits,
        )?;
        let captures = captures::plan(
            &self.run.pass.capture.0,
            captured.as_deref(),
            &draws,
            &mut binder,
        )?;
        let access = binder.access;
        self.check_stores(&access, resources)?;

        // The layers and levels that the pass does not reach keep what they have.
        let keeps_rest = self.part != self.attachments[0].kind.whole();
        let rest = self
            .attachments
            .iter()
            .map(|attachment| keeps_rest.then(|| resources.read(attachment)))
            .collect();

        // After the draws are bound: what they read of their own target is from before the clear.
        let partial_clear = match &self.run.pass.clear {
            Some(clear) => clears::apply(clear, &self.attachments, &values, resources)?,
            None => PartialClear::default(),
        };
        add_steps(
            &target,
            draws,
            captures,
            access,
            &Start {
                partial_clear,
                rest,
            },
            resources,
        )
    }

    /// In the order to draw them.
    fn placed_draws<'v>(&self, values: Values<'v>) -> Result<Vec<PlacedDraw<'v>>>
    where
        'a: 'v,
    {
        let pass = self.run.pass;
        let declared = pass.draws.iter().flatten().map(|draw| (draw, &[][..]));
        let scripted = self
            .run
            .script_draws
            .iter()
            .map(|draws| (&*draws.first, &draws.numbers[..]));
        let mut placed = Vec::new();
        let mut next = 0;
        for (draw, repeats) in declared.chain(scripted) {
            let number = next;
            next += 1 + draw.repeat_count(repeats);
            if draw
                .when
                .as_ref()
                .map_or(Ok(true), |when| when.holds(&values))?
            {
                let values = Values {
                    model: model_matrix(draw, &values)?,
                    ..values
                };
                placed.push(PlacedDraw {
                    draw,
                    repeats,
                    number,
                    values,
                });
            }
        }
        let order_in_layer = |placed: &PlacedDraw| {
            let z = values.camera.map_or(0.0, |camera| {
                (camera.view.matrix * placed.values.model.w_axis).z
            });
            match pass.sort {
                Some(Sort::BackToFront) => z,
                Some(Sort::FrontToBack) => -z,
                None => 0.0,
            }
        };
        if pass.sort.is_some() || placed.iter().any(|placed| placed.draw.layer != 0.0) {
            placed.sort_by(|a, b| {
                let by_layer = a.draw.layer.total_cmp(&b.draw.layer);
                by_layer.then_with(|| order_in_layer(a).total_cmp(&order_in_layer(b)))
            });
        }
        Ok(placed)
    }

    fn check_stores(&self, access: &PassAccess, resources: &Resources) -> Result<()> {
        for store in &access.writes {
            let name = &resources.builder.slot(store.to).name;
            if self.attachments.iter().any(|target| target.name == *name) {
                let report = Report::error(format!(
                    "the pass stores to `{name}`, which is its own target"
                ));
                return Err(report.hint("store to another framebuffer, or use `target = \"none\"`"));
            }
        }
        Ok(())
    }
}

/// What a step starts from, besides the content of its attachments.
struct Start {
    partial_clear: PartialClear,
    /// For each attachment of which it clears only a part: all of it, as it was.
    rest: Vec<Option<SlotRef>>,
}

/// One step, unless some draws blend in linear light: each run of those has the target as `srgba8`.
fn add_steps(
    target: &RenderTarget,
    draws: Vec<Draw>,
    captures: Vec<SlotRef>,
    access: PassAccess,
    start: &Start,
    resources: &mut Resources,
) -> Result<()> {
    let plan = &resources.builder.frame().plan;
    let format_of = |draw: &Draw| {
        plan.setup(draw)
            .state
            .colors
            .first()
            .map(|color| color.format)
    };
    let is_linear =
        |draw: &Draw| format_of(draw) != target.colors.first().map(|color| color.kind.format.gpu);
    if !draws.iter().any(is_linear) {
        return add_step(target, draws, captures, access, start, resources);
    }
    if !access.writes.is_empty() {
        let report =
            Report::error("a pass that stores cannot blend a model into `rgba8` in linear light");
        return Err(report.hint("give its target `color = \"srgba8\"`"));
    }
    let runs: Vec<_> = draws
        .chunk_by(|a, b| is_linear(a) == is_linear(b))
        .map(|run| (is_linear(&run[0]), run.to_vec()))
        .collect();
    let stored = &target.colors[0];
    let encoded = [Target {
        kind: ImageKind::flat(
            target.size,
            Format::of(stored.kind.format.gpu.add_srgb_suffix()),
        ),
        ..stored.clone()
    }];
    let linear_target = RenderTarget {
        colors: &encoded,
        ..target.clone()
    };
    let later = Start {
        partial_clear: PartialClear::default(),
        rest: start.rest.clone(),
    };
    let reinterpret = |from: &Target, to: &Target, resources: &mut Resources| {
        let slot = resources.read(from);
        let slot = resources.reinterpret(slot, to.kind);
        resources.set_content(to, Content::of(slot));
    };
    for (index, (is_linear, run)) in runs.into_iter().enumerate() {
        let access = PassAccess {
            reads: access.reads.clone(),
            writes: Vec::new(),
        };
        let start = if index == 0 { start } else { &later };
        if is_linear {
            reinterpret(stored, &encoded[0], resources);
            add_step(&linear_target, run, Vec::new(), access, start, resources)?;
            reinterpret(&encoded[0], stored, resources);
        } else {
            add_step(target, run, Vec::new(), access, start, resources)?;
        }
    }
    Ok(())
}

fn add_step(
    target: &RenderTarget,
    draws: Vec<Draw>,
    captures: Vec<SlotRef>,
    mut access: PassAccess,
    Start {
        partial_clear,
        rest,
    }: &Start,
    resources: &mut Resources,
) -> Result<()> {
    let draw_count = batches::count(&draws, &resources.builder);
    let draws = if resources.takes_notes() {
        draws
    } else {
        batches::join(draws, &mut resources.builder, resources.library)?
    };
    for attachment in target
        .attachments()
        .filter(|attachment| !attachment.is_stand_in())
    {
        resources.clear_if_unwritten(attachment);
    }
    let plan = &resources.builder.frame().plan;
    let needs_depth = partial_clear.clears_something()
        || target.colors.is_empty()
        || rest[0].is_some()
        || draws
            .iter()
            .any(|draw| plan.setup(draw).state.depth.is_some());

    let stores = access.writes.clone();
    let mut rest = rest.iter();
    let mut attach = |target| {
        attach(
            target,
            *partial_clear,
            rest.next().copied().flatten(),
            resources,
            &mut access,
        )
    };
    let colors: Vec<Attachment> = target.colors.iter().map(&mut attach).collect();
    let depth = target.depth.filter(|_| needs_depth).map(&mut attach);
    let attached: Vec<Attachment> = colors.iter().chain(&depth).cloned().collect();
    resources
        .builder
        .add_step(
            Work::Render(Rendering {
                colors,
                depth,
                part: target.part.clone(),
                draws,
                captures,
                sample_counts: None,
            }),
            access,
        )
        .draw_count = draw_count;

    for (attachment, target) in attached.iter().zip(target.attachments()) {
        if !target.is_stand_in() {
            let resolved = if target.kind.samples == 1 {
                Some(attachment.slot)
            } else {
                attachment.resolve
            };
            let drawn = resources.builder.written(attachment.slot);
            let resolved = resolved.map(|slot| resources.builder.written(slot));
            resources.set_content(target, Content::Written { drawn, resolved });
        }
    }
    resources.commit(&stores);
    Ok(())
}

/// Makes the slots that the step writes for one attachment.
fn attach(
    target: &Target,
    partial_clear: PartialClear,
    rest: Option<SlotRef>,
    resources: &mut Resources,
    access: &mut PassAccess,
) -> Attachment {
    let is_depth = target.kind.format.is_depth();
    let (from, clear, clear_stencil) = match resources.content_or_blank(target) {
        Content::Blank { color, stencil } => (rest, Some(color), Some(stencil)),
        Content::Written { drawn, .. } if is_depth => {
            (Some(drawn), partial_clear.depth, partial_clear.stencil)
        }
        Content::Written { drawn, .. } => (Some(drawn), None, None),
    };
    let slot = resources
        .builder
        .unwritten_slot(&target.name, SlotKind::Image(target.kind));
    access.writes.push(Write { from, to: slot });
    let mut resolve = None;
    if target.kind.samples > 1 && !is_depth {
        let to = resources
            .builder
            .unwritten_slot(&target.name, SlotKind::Image(target.resolved_kind()));
        access.writes.push(Write { from: None, to });
        resolve = Some(to);
    }
    Attachment {
        slot,
        clear,
        clear_stencil,
        resolve,
    }
}
