//! Most draws of a script are the one before with another transform and other uniforms. Such a draw
//! takes over all else that was worked out.

use std::sync::Arc;

use super::bindings::Access;
use super::camera::model_matrix;
use super::draw::{Geometry, Surface};
use super::layers::Layers;
use super::planner::Planner;
use super::steps::{Call, Draw};
use super::uniforms::Packer;
use super::values::Values;
use crate::asset::Model;
use crate::diagnostic::Result;
use crate::scene::{self, Data, Expr, Name, Size};

pub struct Pattern<'a> {
    source: &'a scene::Draw,
    planned: Draw,
    /// The first is the draw's own.
    layers: Layers<'a>,
    /// It has one part.
    model: Arc<Model>,
    view: [f64; 4],
    viewport: Size,
}

/// Whether it has no key but a mesh, a material, a transform and numbers for uniforms.
fn is_plain(draw: &scene::Draw) -> bool {
    // No `..`, so that a new key has to be thought of here.
    #[rustfmt::skip]
    let scene::Look {
        place: _, material: _, uniforms, shader, vertex, fragment, defines, defaults, inputs, attributes, blend,
        write_mask, depth_test, depth_write, depth_bias, stencil, cull, front_face, viewport, scissor, point_size,
        point_origin,
    } = &draw.look;
    #[rustfmt::skip]
    let others = [
        shader.is_some(), vertex.is_some(), fragment.is_some(), !defines.0.is_empty(), !defaults.0.is_empty(),
        !inputs.0.is_empty(), !attributes.0.is_empty(), blend.is_some(), write_mask.is_some(), depth_test.is_some(),
        depth_write.is_some(), depth_bias.is_some(), stencil.is_some(), cull.is_some(), front_face.is_some(),
        viewport.is_some(), scissor.is_some(), point_size.is_some(), point_origin.is_some(),
        draw.vertices.is_some(), draw.instances.is_some(), draw.primitive.is_some(),
    ];
    let names_image = |value: &Expr| matches!(value, Expr::Constant(Data::Word(_)));
    !others.contains(&true) && !uniforms.0.iter().any(|(_, value)| names_image(value))
}

impl<'a> Pattern<'a> {
    pub fn of(
        source: &'a scene::Draw,
        planned: &Draw,
        layers: Layers<'a>,
        model: Arc<Model>,
        view: [f64; 4],
        viewport: Size,
    ) -> Option<Self> {
        let program = &planned.call.program;
        // Such a key is no uniform: it binds an image, or stands in for an attribute.
        let binds = |key: &Name| {
            program.reflection.resources.iter().any(|resource| resource.names.contains(key))
                || program.attributes.iter().any(|input| input.name == key.value)
        };
        (is_plain(source) && !source.look.uniforms.0.iter().any(|(key, _)| binds(key)))
            .then(|| Self { source, planned: planned.clone(), layers, model, view, viewport })
    }

    fn fits(&self, draw: &scene::Draw) -> bool {
        let same = |a: &Option<Name>, b: &Option<Name>| a.as_deref() == b.as_deref();
        let [own, other] =
            [self.source, draw].map(|draw| draw.look.uniforms.0.iter().map(|(key, _)| &key.value));
        same(&self.source.mesh, &draw.mesh)
            && same(&self.source.look.material, &draw.look.material)
            && own.eq(other)
            && is_plain(draw)
    }
}

impl Planner<'_> {
    /// `pattern` is that of the draw before, and becomes this one's.
    pub fn draw_with_repeats<'g>(
        &mut self,
        geometry: Geometry<'g>,
        pattern: &mut Option<Pattern<'g>>,
        surface: &Surface,
        access: &mut Access,
        draws: &mut Vec<Draw>,
    ) -> Result<()> {
        match pattern.as_ref().filter(|own| geometry.draw.is_some_and(|draw| own.fits(draw))) {
            Some(pattern) => self.draw_like(pattern, geometry, draws)?,
            None => *pattern = self.draw(geometry, surface, access, draws)?,
        }
        let Some(first) = geometry.draw else { return Ok(()) };
        first.repeat(geometry.repeats, |draw| {
            let values = Values { model: model_matrix(draw, &geometry.values)?, ..geometry.values };
            let geometry = Geometry { draw: Some(draw), values, ..geometry };
            match pattern {
                Some(pattern) => self.draw_like(pattern, geometry, draws),
                None => self.draw(geometry, surface, access, draws).map(drop),
            }
        })
    }

    fn draw_like(
        &mut self,
        pattern: &Pattern,
        geometry: Geometry,
        draws: &mut Vec<Draw>,
    ) -> Result<()> {
        let Pattern { planned, layers, model, view, viewport, .. } = pattern;
        let mut layers = layers.clone();
        geometry.draw.into_iter().for_each(|draw| layers.looks[0] = &draw.look);
        let values = Values { viewport: *viewport, ..geometry.values };
        let Call { program, bindings, .. } = &planned.call;
        let packer = Packer::pack(program, &layers, &values, &model.parts[0].finish.values, *view)?;
        let blocks = self.arena.add(program, &packer.bytes);
        let call = Call { program: program.clone(), blocks, bindings: bindings.clone() };
        let draw = Draw {
            call,
            setup: planned.setup.clone(),
            vertices: planned.vertices.clone(),
            instances: planned.instances,
        };
        self.add_draw(draw, false, draws)
    }
}
