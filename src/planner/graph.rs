//! A plan as people and other programs see it: passes, and the images and buffers between them.

use serde::Serialize;
use utoipa::ToSchema;

use super::library::Library;
use crate::plan::{Asset, Binding, Plan, PlannedFrame, Slot, SlotKind, Step, Work};
use crate::scene::{NO_TARGET, Scene};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct BufferInfo {
    /// What `buffer=` takes.
    pub name: String,
    /// A pixel format, or `storage`.
    pub format: String,
    pub width: u32,
    pub height: u32,
    pub samples: u32,
    /// Six for each cube.
    pub layers: u32,
    /// The mip levels that passes may draw to.
    pub levels: u32,
    pub cube: bool,
    pub persistent: bool,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct PassInfo {
    /// What `after=` takes. The parts of an effect are `pass/part`.
    pub name: String,
    /// `render` or `compute`.
    pub kind: &'static str,
    pub draws: usize,
    /// How often it runs in a frame.
    pub iterations: usize,
    /// Textures, attachments and buffers.
    pub reads: Vec<String>,
    pub writes: Vec<String>,
    /// Nothing that is shown depends on it, so it does not run.
    pub culled: bool,
    /// Its time on the adapter, if that was asked for.
    pub milliseconds: Option<f64>,
    pub file: Option<String>,
    pub line: Option<usize>,
}

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Graph {
    pub passes: Vec<PassInfo>,
    pub buffers: Vec<BufferInfo>,
}

impl Graph {
    /// `frame` is not culled.
    pub(super) fn of(frame: &PlannedFrame, scene: &Scene, library: &Library) -> Self {
        let plan = &frame.plan;
        let mut graph = Self::default();
        for (index, (step, is_needed)) in plan.steps.iter().zip(plan.needed_steps()).enumerate() {
            if step.is_implied {
                continue;
            }
            let known = graph.passes.iter().position(|pass| pass.name == step.pass);
            let position = known.unwrap_or_else(|| {
                graph.passes.push(PassInfo::of(frame, index));
                graph.passes.len() - 1
            });
            let pass = &mut graph.passes[position];
            pass.iterations += 1;
            pass.culled &= !is_needed;
            let slots_read = step
                .reads
                .iter()
                .filter_map(|slot| shown_name(&plan.slots[slot.index], scene));
            add_new(
                &mut pass.reads,
                textures_read(frame, step, scene, library)
                    .into_iter()
                    .chain(slots_read),
            );
            add_new(
                &mut pass.writes,
                step.outputs()
                    .filter_map(|slot| shown_name(&plan.slots[slot], scene)),
            );
        }
        for slot in &plan.slots {
            if let Some(name) = shown_name(slot, scene)
                && graph.buffers.iter().all(|known| known.name != name)
            {
                graph.buffers.push(BufferInfo::of(name, slot, plan));
            }
        }
        graph
    }

    /// For Graphviz.
    pub fn to_dot(&self) -> String {
        let quoted = |text: &str| {
            format!(
                "\"{}\"",
                text.replace('\\', "\\\\")
                    .replace('"', "\\\"")
                    .replace('\n', "\\n")
            )
        };
        let mut dot = String::from("digraph frame {\n  rankdir=LR;\n");
        for BufferInfo {
            name,
            format,
            width,
            height,
            ..
        } in &self.buffers
        {
            let label = quoted(&format!("{name}\n{format} {width}x{height}"));
            dot += &format!("  {} [label={label}];\n", quoted(name));
        }
        for pass in &self.passes {
            let node = quoted(&format!("pass {}", pass.name));
            let style = if pass.culled { "dashed" } else { "filled" };
            dot += &format!(
                "  {node} [label={}, shape=box, style={style}];\n",
                quoted(&pass.name)
            );
            for name in &pass.reads {
                dot += &format!("  {} -> {node};\n", quoted(name));
            }
            for name in &pass.writes {
                dot += &format!("  {node} -> {};\n", quoted(name));
            }
        }
        dot + "}\n"
    }
}

impl PassInfo {
    /// From its first step, with nothing counted yet.
    fn of(frame: &PlannedFrame, index: usize) -> Self {
        let step = &frame.plan.steps[index];
        let located = frame.place_of_step(index).error("").0.remove(0);
        Self {
            name: step.pass.clone(),
            kind: if matches!(step.work, Work::Compute { .. }) {
                "compute"
            } else {
                "render"
            },
            draws: step.draw_count,
            iterations: 0,
            reads: Vec::new(),
            writes: Vec::new(),
            culled: true,
            milliseconds: None,
            file: located.file,
            line: located.line,
        }
    }
}

impl BufferInfo {
    fn of(name: &str, slot: &Slot, plan: &Plan) -> Self {
        let (format, [width, height], samples) = match &slot.kind {
            SlotKind::Image(image) => (image.format.name(), image.size.pair(), image.samples),
            SlotKind::Buffer(buffer) => (
                "storage",
                [buffer.as_array().map_or(1, |array| array.length), 1],
                1,
            ),
        };
        let image = slot.kind.image();
        let persistent = plan
            .kept
            .iter()
            .any(|kept| plan.slots[*kept].name == slot.name);
        Self {
            name: name.into(),
            format: format.into(),
            width,
            height,
            samples,
            layers: image.map_or(1, |image| image.layers),
            levels: image.map_or(1, |image| image.levels),
            cube: image.is_some_and(|image| image.is_cube()),
            persistent,
        }
    }
}

/// A framebuffer stands for its only colour attachment. None for a slot that the scene has no name for.
fn shown_name<'a>(slot: &'a Slot, scene: &Scene) -> Option<&'a str> {
    if slot.name.starts_with('(') || slot.name == NO_TARGET {
        return None;
    }
    let is_first = |name: &&str| {
        scene
            .framebuffers
            .get(*name)
            .is_none_or(|framebuffer| framebuffer.attachments[0].0 == "color")
    };
    Some(
        slot.name
            .strip_suffix(".color")
            .filter(is_first)
            .unwrap_or(&slot.name),
    )
}

fn textures_read<'a>(
    frame: &PlannedFrame,
    step: &Step,
    scene: &'a Scene,
    library: &Library,
) -> Vec<&'a str> {
    let mut names = Vec::new();
    for binding in frame
        .plan
        .programs_of(step)
        .flat_map(|program| &program.bindings)
    {
        if let Binding::Image { id, .. } = binding
            && let Some(Asset::Image { image, .. }) = frame.assets.get(id)
        {
            let sources = scene
                .textures
                .keys()
                .filter(|name| library.textures[*name].image.is_source_of(image));
            names.extend(sources.map(String::as_str));
        }
    }
    names
}

fn add_new<'a>(list: &mut Vec<String>, names: impl Iterator<Item = &'a str>) {
    for name in names {
        if list.iter().all(|known| known != name) {
            list.push(name.into());
        }
    }
}
