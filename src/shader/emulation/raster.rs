//! Writes the vertex stage that draws records. `shaders/emulation/raster.wgsl` is its fixed part.

use naga::{Binding, BuiltIn, Interpolation, Module, Sampling};

use super::records::Record;
use super::{Emulation, Expansion};
use crate::diagnostic::{Report, Result};
use crate::scene::Origin;
use crate::shader::ir::{Language, LinkOptions, Port};
use crate::shader::matching::{Varying, VaryingSource};

/// Where the last stage's record has what drawing takes.
pub struct RasterSlots {
    position: Option<u32>,
    point_size: Option<u32>,
    clip_distances: Vec<u32>,
    /// For each varying that is an output.
    varyings: Vec<Option<u32>>,
}

impl RasterSlots {
    pub fn of<'a>(
        language: Language,
        outputs: &'a [Port],
        varyings: &[Varying<'a>],
        record: &mut Record<'a>,
    ) -> Self {
        let mut slots_of = |is_wanted: &dyn Fn(&Port) -> bool| -> Vec<u32> {
            outputs
                .iter()
                .filter(|port| port.is_active && is_wanted(port))
                .map(|port| record.slot_for(port))
                .collect()
        };
        let position = slots_of(&Port::is_position).pop();
        let point_size = slots_of(&|port| port.is_point_size(language)).pop();
        let clip_distances = slots_of(&|port| port.builtin == Some(BuiltIn::ClipDistances));
        let slot_of = |varying: &Varying<'a>| match varying.source {
            VaryingSource::Output(port) => Some(record.slot_for(port)),
            _ => None,
        };
        Self {
            position,
            point_size,
            clip_distances,
            varyings: varyings.iter().map(slot_of).collect(),
        }
    }
}

pub struct Raster<'a> {
    pub emulation: &'a Emulation,
    pub record_slots: u32,
    pub slots: &'a RasterSlots,
    pub varyings: &'a [Varying<'a>],
    /// That of the last stage.
    pub language: Language,
    pub point_origin: Origin,
    pub options: &'a LinkOptions,
}

impl Raster<'_> {
    pub fn module(&self) -> Result<Module> {
        let fixed = include_str!("../../../shaders/emulation/raster.wgsl");
        let text = format!("{}{fixed}{}", self.constants(), self.entry_point());
        let mut module = naga::front::wgsl::parse_str(&text).map_err(|error| {
            Report::error(format!(
                "internal error: the stage that draws records does not compile: {error}"
            ))
        })?;
        naga::compact::compact(&mut module, naga::compact::KeepUnused::No);
        Ok(module)
    }

    fn constants(&self) -> String {
        let corners = self.emulation.primitive.corners();
        let is_glsl = self.language == Language::Glsl;
        let slot = |slot: Option<u32>| slot.map_or("NO_SLOT".into(), |slot| format!("{slot}u"));
        let constants = [
            ("SLOTS", format!("{}u", self.record_slots)),
            ("POSITION", slot(self.slots.position)),
            ("POINT_SIZE", slot(self.slots.point_size)),
            ("CORNERS", format!("{corners}u")),
            (
                "PROVOKING",
                format!("{}u", if is_glsl { corners - 1 } else { 0 }),
            ),
            (
                "POINT_FROM_TOP",
                (self.point_origin == Origin::UpperLeft).to_string(),
            ),
            ("HAS_OPENGL_DEPTH", is_glsl.to_string()),
            ("REVERSES_DEPTH", self.options.reverses_depth.to_string()),
            ("IS_MIRRORED", self.options.is_mirrored.to_string()),
            (
                "ENTRY_STRIDE",
                format!("{}u", 1 + u32::from(self.emulation.lists_identities)),
            ),
        ];
        let mut text = String::new();
        if !self.slots.clip_distances.is_empty() {
            text += "enable clip_distances;\n";
        }
        text.extend(constants.map(|(name, value)| format!("const {name} = {value};\n")));
        text
    }

    fn entry_point(&self) -> String {
        let mut members = vec!["@builtin(position) position: vec4f".to_owned()];
        let mut values = vec!["for_adapter(corner.position)".to_owned()];
        for ((location, varying), slot) in (0..).zip(self.varyings).zip(&self.slots.varyings) {
            let ty = type_name(varying.input);
            members.push(format!(
                "@location({location}) @interpolate({}) v{location}: {ty}",
                interpolation(varying)
            ));
            let record = if varying.is_flat() {
                "provoking"
            } else {
                "record"
            };
            let components = &"xyzw"[..varying.input.components as usize];
            values.push(match (&varying.source, slot) {
                (_, Some(slot)) => {
                    format!("bitcast<{ty}>(slot(corner.{record}, {slot}u).{components})")
                }
                (VaryingSource::PointCoord, _) => "corner.point_coord".into(),
                (VaryingSource::Identity, _) => {
                    format!(
                        "primitives[index / {}u * 2u + 1u]",
                        self.emulation.drawn_corners()
                    )
                }
                _ => format!("{ty}(corner.primitive_id)"),
            });
        }
        let distances = &self.slots.clip_distances;
        if !distances.is_empty() {
            members.push(format!(
                "@builtin(clip_distances) distances: array<f32, {}>",
                distances.len()
            ));
            let items: String = distances
                .iter()
                .map(|slot| format!("bitcast<f32>(slot(corner.record, {slot}u).x),"))
                .collect();
            values.push(format!("array({items})"));
        }
        let find = match self.emulation.expansion {
            Expansion::Shared => "shared_corner",
            Expansion::Corners => "own_corner",
            Expansion::Lines => "line_corner",
            Expansion::Points => "point_corner",
        };
        format!(
            "struct Output {{ {} }}
            @vertex fn main(@builtin(vertex_index) index: u32) -> Output {{
                let corner = {find}(index);
                return Output({});
            }}",
            members.join(", "),
            values.join(", ")
        )
    }
}

fn type_name(port: &Port) -> String {
    let scalar = match port.scalar.kind {
        naga::ScalarKind::Sint => "i32",
        naga::ScalarKind::Uint => "u32",
        _ => "f32",
    };
    match port.components {
        1 => scalar.into(),
        count => format!("vec{count}<{scalar}>"),
    }
}

/// As the fragment stage declares it.
fn interpolation(varying: &Varying) -> String {
    let Binding::Location {
        interpolation,
        sampling,
        ..
    } = varying.binding(0)
    else {
        unreachable!("a varying has a location");
    };
    let kind = match interpolation {
        Some(Interpolation::Flat) => "flat",
        Some(Interpolation::Linear) => "linear",
        _ => "perspective",
    };
    let place = match sampling {
        Some(Sampling::Either) => "either",
        Some(Sampling::Centroid) => "centroid",
        Some(Sampling::Sample) => "sample",
        _ => "center",
    };
    format!("{kind}, {place}")
}
