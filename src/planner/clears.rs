//! A pass's `clear`. It only marks attachments as blank: the next step that draws there clears them.

use super::framebuffers::Target;
use super::resources::{Content, Resources};
use super::values::Values;
use crate::diagnostic::Result;
use crate::plan::Color;
use crate::scene::read::Pairs;
use crate::scene::{At, Clear, Expr};

/// The depth or the stencil of an attachment that has both, where only one is cleared.
#[derive(Clone, Copy, Default)]
pub struct PartialClear {
    pub depth: Option<Color>,
    pub stencil: Option<u32>,
}

impl PartialClear {
    pub fn clears_something(self) -> bool {
        self.depth.is_some() || self.stencil.is_some()
    }
}

pub fn apply(
    clear: &Clear,
    targets: &[Target],
    values: &Values,
    resources: &mut Resources,
) -> Result<PartialClear> {
    if let Clear::Parts(parts) = clear {
        check_names(parts, targets)?;
    }
    let mut partial = PartialClear::default();
    for target in targets {
        let format = target.kind.format;
        match clear {
            Clear::All(_) if format.is_depth() => {
                resources.set_content(target, Content::blank(format))
            }
            Clear::Parts(parts) if format.is_depth() => {
                partial = clear_depth(parts, target, values, resources)?
            }
            Clear::All(color) => clear_color(color, target, values, resources)?,
            Clear::Parts(parts) => {
                // `color` stands for all, unless one attachment has that name.
                let is_for_all = targets
                    .iter()
                    .all(|other| other.attachment_name() != "color");
                let for_all = parts.get("color").filter(|_| is_for_all);
                if let Some(color) = parts.get(target.attachment_name()).or(for_all) {
                    clear_color(color, target, values, resources)?;
                }
            }
        }
    }
    Ok(partial)
}

fn check_names(parts: &Pairs<At<Expr>>, targets: &[Target]) -> Result<()> {
    let mut known: Vec<&str> = targets.iter().map(Target::attachment_name).collect();
    known.push("color");
    if targets
        .iter()
        .any(|target| target.kind.format.gpu.has_stencil_aspect())
    {
        known.push("stencil");
    }
    match parts
        .0
        .iter()
        .find(|(name, _)| !known.contains(&name.as_str()))
    {
        Some((name, _)) => Err(name.place.unknown("attachment", name, known)),
        None => Ok(()),
    }
}

fn clear_color(
    color: &At<Expr>,
    target: &Target,
    values: &Values,
    resources: &mut Resources,
) -> Result<()> {
    let mut color = color.color(values)?;
    if target.kind.format.opaque {
        color[3] = 1.0;
    }
    resources.set_content(
        target,
        Content::Blank {
            color: Color(color),
            stencil: 0,
        },
    );
    Ok(())
}

/// Gives what is left for the pass's own step to clear.
fn clear_depth(
    parts: &Pairs<At<Expr>>,
    target: &Target,
    values: &Values,
    resources: &mut Resources,
) -> Result<PartialClear> {
    let depth = parts
        .get("depth")
        .map(|depth| depth.number(values))
        .transpose()?;
    let depth = depth.map(|depth| Color([depth.clamp(0.0, 1.0).into(), 0.0, 0.0, 0.0]));
    let stencil = parts
        .get("stencil")
        .map(|stencil| stencil.count(values, 255))
        .transpose()?;
    let keeps_stencil = stencil.is_none() && target.kind.format.gpu.has_stencil_aspect();
    let blank = match (resources.content_or_blank(target), depth) {
        (
            Content::Blank {
                color,
                stencil: before,
            },
            _,
        ) => Content::Blank {
            color: depth.unwrap_or(color),
            stencil: stencil.unwrap_or(before),
        },
        (_, Some(color)) if !keeps_stencil => Content::Blank {
            color,
            stencil: stencil.unwrap_or(0),
        },
        _ => return Ok(PartialClear { depth, stencil }),
    };
    resources.set_content(target, blank);
    Ok(PartialClear::default())
}
