//! A plan as people and other programs see it: passes, and the images and buffers between them.

use std::fmt::Write as _;

use serde::Serialize;
use utoipa::ToSchema;

use super::Revision;
use super::steps::{Binding, Plan, SlotKind, Work};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct BufferInfo {
    /// What `buffer=` takes.
    pub name: String,
    /// A pixel format, or `storage`.
    pub format: String,
    pub width: u32,
    pub height: u32,
    pub samples: u32,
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

fn add_new(list: &mut Vec<String>, name: String) {
    if !list.contains(&name) && !name.starts_with('(') && name != "none" {
        list.push(name);
    }
}

impl Revision {
    /// The shortest name of a slot: a framebuffer stands for its only colour attachment.
    fn shown_name(&self, plan: &Plan, slot: usize) -> String {
        let name = &plan.slots[slot].name;
        name.strip_suffix(".color")
            .filter(|framebuffer| {
                self.scene
                    .framebuffers
                    .get(*framebuffer)
                    .is_none_or(|own| own.attachments[0].0 == "color")
            })
            .unwrap_or(name)
            .to_owned()
    }

    /// `plan` is not culled.
    pub fn graph(&self, plan: &Plan) -> Graph {
        let mut culled = plan.clone();
        culled.cull();
        let mut graph = Graph::default();
        for step in &plan.steps {
            let (kind, draws) = match &step.work {
                Work::Render { .. } if !step.is_implied => ("render", step.draws),
                Work::Compute { .. } => ("compute", 0),
                _ => continue,
            };
            let index =
                graph.passes.iter().position(|pass| pass.name == step.name).unwrap_or_else(|| {
                    let located = step.place.error("").0.remove(0);
                    graph.passes.push(PassInfo {
                        name: step.name.clone(),
                        kind,
                        draws,
                        iterations: 0,
                        reads: Vec::new(),
                        writes: Vec::new(),
                        culled: culled
                            .steps
                            .iter()
                            .all(|kept| kept.name != step.name || kept.is_implied),
                        milliseconds: None,
                        file: located.file,
                        line: located.line,
                    });
                    graph.passes.len() - 1
                });
            let pass = &mut graph.passes[index];
            pass.iterations += 1;
            for binding in step.calls().flat_map(|call| call.bindings.iter()) {
                let Binding::Image(image) = binding else { continue };
                let is_source = |name: &&String| self.library.textures[*name].is_source_of(image);
                self.scene
                    .textures
                    .keys()
                    .filter(is_source)
                    .for_each(|name| add_new(&mut pass.reads, name.clone()));
            }
            step.reads
                .iter()
                .for_each(|slot| add_new(&mut pass.reads, self.shown_name(plan, slot.index)));
            step.writes
                .iter()
                .for_each(|write| add_new(&mut pass.writes, self.shown_name(plan, write.to.index)));
        }
        for (index, slot) in plan
            .slots
            .iter()
            .enumerate()
            .filter(|(_, slot)| !slot.name.starts_with('(') && slot.name != "none")
        {
            let name = self.shown_name(plan, index);
            let (format, [width, height], samples) = match &slot.kind {
                SlotKind::Image(image) => (image.format.name(), image.size.pair(), image.samples),
                SlotKind::Buffer(buffer) => {
                    ("storage", [buffer.items().map_or(1, |items| items.0), 1], 1)
                }
            };
            let persistent = plan.kept.iter().any(|kept| plan.slots[*kept].name == slot.name);
            if graph.buffers.iter().all(|known| known.name != name) {
                graph.buffers.push(BufferInfo {
                    name,
                    format: format.into(),
                    width,
                    height,
                    samples,
                    persistent,
                });
            }
        }
        graph
    }
}

impl Graph {
    /// For Graphviz.
    pub fn to_dot(&self) -> String {
        let quoted = |text: &str| {
            format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
        };
        let mut dot = String::from("digraph frame {\n  rankdir=LR;\n");
        // Writing to a string cannot fail.
        for BufferInfo { name, format, width, height, .. } in &self.buffers {
            let _ = writeln!(
                dot,
                "  {} [label={}];",
                quoted(name),
                quoted(&format!("{name}\n{format} {width}x{height}"))
            );
        }
        for pass in &self.passes {
            let node = quoted(&format!("pass {}", pass.name));
            let style = if pass.culled { "dashed" } else { "filled" };
            let _ =
                writeln!(dot, "  {node} [label={}, shape=box, style={style}];", quoted(&pass.name));
            dot.extend(pass.reads.iter().map(|name| format!("  {} -> {node};\n", quoted(name))));
            dot.extend(pass.writes.iter().map(|name| format!("  {node} -> {};\n", quoted(name))));
        }
        dot + "}\n"
    }
}
