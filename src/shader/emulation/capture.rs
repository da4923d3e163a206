//! Transform feedback: where each captured output is in a record, and what it is in a buffer.

use serde::{Deserialize, Serialize};

use super::records::Record;
use crate::diagnostic::{Report, Result, suggest};
use crate::shader::ir::{Port, StageIr};
use crate::shader::shape::{Member, Shape};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Capture {
    /// Of one item of its buffer, laid out as `std430` would.
    pub item: Shape,
    pub stride: u32,
    /// For each scalar or vector of it: the slot, the components, and the offset in an item.
    pub parts: Vec<[u32; 3]>,
}

impl Capture {
    /// `outputs` are those of `stage`. The error has no place, since it belongs at the scene's key.
    pub(super) fn of<'a>(
        name: &str,
        stage: &StageIr,
        outputs: &'a [Port],
        record: &mut Record<'a>,
    ) -> Result<Self> {
        // A member of a block answers to its own name too, as `gl_Position` does.
        let member = |port: &'a Port| port.name.rsplit('.').next().unwrap_or("");
        let found = outputs.iter().find(|port| port.name == name);
        let Some(found) = found.or_else(|| outputs.iter().find(|port| member(port) == name)) else {
            let message = format!(
                "the {} shader `{}` has no output `{name}` to capture",
                stage.kind.name(),
                stage.unit.main().name
            );
            let known = outputs.iter().filter(|port| port.is_active).map(member);
            return Err(Report::error(message).hint(suggest(name, known)));
        };

        let (mut parts, mut members) = (Vec::new(), Vec::new());
        let (mut end, mut alignment) = (0u32, 4);
        for port in outputs.iter().filter(|port| port.name == found.name) {
            let own_alignment = port.components.next_power_of_two() * 4;
            let offset = end.next_multiple_of(own_alignment);
            (end, alignment) = (offset + port.components * 4, alignment.max(own_alignment));
            parts.push([record.slot_for(port), port.components, offset]);
            let shape = Shape::Numbers {
                scalar: port.scalar,
                rows: port.components,
                columns: 1,
                column_stride: 0,
            };
            members.push(Member {
                name: port.index.to_string(),
                offset,
                shape,
            });
        }
        let item = match &members[..] {
            [only] => only.shape.clone(),
            _ => Shape::Struct(members),
        };
        Ok(Self {
            item,
            stride: end.next_multiple_of(alignment),
            parts,
        })
    }
}
