//! The state that a model file asks for, part by part, where a built-in material draws it.

use std::sync::LazyLock;

use serde_json::{Value as Json, json};

use super::framebuffers::RenderTarget;
use super::resolved_draw::ResolvedDraw;
use super::state;
use crate::asset::{Part, Shading};
use crate::diagnostic::Result;
use crate::scene::read::FromNode;
use crate::scene::{DrawSettings, Node};

fn settings(keys: &Json) -> DrawSettings {
    Node::from_json(keys)
        .and_then(|node| DrawSettings::from_node(&node))
        .expect("the keys are constant")
}

/// A decal lies in the very plane of what it covers.
static TRANSLUCENT: LazyLock<DrawSettings> = LazyLock::new(|| {
    settings(&json!({"blend": "alpha", "depth_write": false, "depth_test": "less_equal"}))
});
static ONE_SIDED: LazyLock<DrawSettings> = LazyLock::new(|| settings(&json!({"cull": "back"})));
static MIRRORED: LazyLock<DrawSettings> = LazyLock::new(|| settings(&json!({"cull": "front"})));
static ENCODING: LazyLock<DrawSettings> =
    LazyLock::new(|| settings(&json!({"defaults": {"needs_encoding": 1}})));

pub struct PartDraw<'a> {
    pub resolved: ResolvedDraw<'a>,
    /// It is drawn after what is opaque, from far to near.
    pub is_sorted: bool,
    /// It draws to its 8-bit target as if that were `srgba8`, and so blends in linear light.
    pub is_linear: bool,
}

/// None if the part is drawn as its draw says. `can_be_linear` is the pass's.
pub fn for_part<'a>(
    draw: &ResolvedDraw<'a>,
    part: &Part,
    target: &RenderTarget,
    can_be_linear: bool,
) -> Result<Option<PartDraw<'a>>> {
    let (material, is_physical) = (&part.material, draw.shading == Some(Shading::Physical));
    let is_sorted = material.is_translucent && draw.shading.is_some();
    if !is_physical && !is_sorted {
        return Ok(None);
    }
    let mut resolved = draw.clone();
    let layers = &mut resolved.settings.layers;
    if is_sorted {
        layers.push(&TRANSLUCENT);
    }
    if is_physical && material.culls_back_faces {
        layers.push(if draw.is_turned_inside_out() {
            &MIRRORED
        } else {
            &ONE_SIDED
        });
    }
    resolved.blends = state::blends(&resolved.settings, target, &resolved.values)?;

    let stores_encoded = is_physical
        && target
            .colors
            .first()
            .is_some_and(|color| color.kind.format.gpu == wgpu::TextureFormat::Rgba8Unorm);
    let is_linear =
        stores_encoded && can_be_linear && resolved.blends.states.iter().any(Option::is_some);
    if stores_encoded && !is_linear {
        // After the draw's own layer, which a template replaces, and before the material's defaults.
        resolved.settings.layers.insert(1, &ENCODING);
    }
    Ok(Some(PartDraw {
        resolved,
        is_sorted,
        is_linear,
    }))
}
