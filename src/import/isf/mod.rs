//! ISF 2. Every shader is an effect, and one that is opened by itself is a scene with that effect.

mod filter;
mod header;

use serde_json::json;

pub use filter::{Filter, Instance};
pub use header::is_isf;

use super::draft::Draft;
use super::stand_ins::StandIn;
use super::{FileKind, of_kind};
use crate::diagnostic::Result;
use crate::files::Location;

pub(super) fn declare(draft: &mut Draft, named: &[Location]) -> Result<()> {
    let filter = Filter::read(&mut draft.loader, draft.location)?;
    let mut pass = json!({"name": "main", "effect": format!("./{}", draft.path(draft.location))});
    for (name, param) in filter.options {
        pass["options"][&name] = format!("${name}").into();
        draft.params.insert(name, param);
    }
    let mut pictures = of_kind(named, FileKind::Picture);
    for (name, rows) in &filter.images {
        let file = if rows.is_some() {
            of_kind(named, FileKind::Sound).next()
        } else {
            pictures.next()
        };
        let keys = match file {
            Some(file) => json!({"file": draft.path(file), "sound": rows.map(|rows| rows.name())}),
            None => {
                let stand_in = rows.map_or(StandIn::TestCard, StandIn::Silence);
                draft.warn(
                    format!(
                        "nothing is given for `{name}`, and {} stands in for it",
                        stand_in.description()
                    ),
                    "name a file after the shader",
                );
                stand_in.keys(draft)
            }
        };
        draft.add_texture(name, keys)?;
        pass["inputs"][name] = name.as_str().into();
    }
    if let Some(spare) = pictures.next() {
        draft.warn(
            format!("the shader does not use `{}`", draft.path(spare)),
            "it takes one picture for each of its `image` inputs",
        );
    }
    draft.add_pass(pass);
    Ok(())
}
