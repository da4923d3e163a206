//! Probes: a stage with code added, which tells what the stage did. `crate::explain` runs them.
//!
//! A probe writes words to a storage buffer, the *log*, and takes its arguments from a uniform of
//! its own. Each place in the shader that it can name is a *site*. Only a probed compile keeps
//! lines, so an ordinary frame pays nothing for any of this.

pub mod abi;
mod body;
mod fragments;
mod inspect;
mod layout;
mod lint;
mod ports;
mod positions;
mod targets;
mod trace;
mod watch;

use serde::{Deserialize, Serialize};

use super::ir::StageIr;
use crate::diagnostic::Result;
pub use inspect::Operation;
pub use layout::{Layout, MOST_NUMBERS, Value as Logged};
pub use lint::{Lints, PortName, Slip};

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub enum Probe {
    /// Sums up all invocations in one record of flags and faults.
    Inspect {
        /// Looks for NaN after every operation, not only after those that are known to make it.
        is_thorough: bool,
        /// The uniform arrays of which only the first so many items are set.
        set_lengths: Vec<(String, u32)>,
    },
    /// Sums up where the vertices of the last stage before the rasteriser lie.
    Positions,
    /// Logs each fragment, with its outputs.
    Fragments(Coverage),
    /// The fragment's only colour is the probe's first argument, as unsigned integers.
    Stamp,
    /// Logs each assignment and print of one invocation.
    Trace(Coverage),
    /// Logs the inputs and outputs of a range of vertices.
    Vertices,
    /// Gives the bits of a variable as floats: as the fragment's only colour, as an output for
    /// [`Self::Relay`], or from a compute shader in the log. `lines` are the unit's.
    Watch { lines: Vec<u32>, name: String },
    /// The fragment's only colour is what the stage before watches.
    Relay,
}

impl Probe {
    /// Whether every assignment of the source has to be a statement of its own.
    pub fn follows_variables(&self) -> bool {
        matches!(self, Self::Trace(_) | Self::Watch { .. })
    }
}

/// What a fragment stage may ask the adapter, to tell fragments apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub struct Coverage {
    pub counts_primitives: bool,
    pub has_samples: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Site {
    /// Of the unit; 0 if there is none.
    pub line: u32,
    pub kind: SiteKind,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum SiteKind {
    /// An index is logged for each `[]` in its name, and then the value.
    Assignment(Field),
    Input(Field),
    Print {
        format: String,
        arguments: Vec<Layout>,
    },
    Operation(Operation),
    /// With no length, the array runs to the end of its buffer.
    Index {
        name: String,
        length: Option<u32>,
    },
    UnsetItem {
        name: String,
    },
    TexelFetch {
        name: String,
    },
    Sample {
        name: String,
    },
    Loop,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Field {
    pub name: String,
    pub layout: Layout,
}

/// What one output of a fragment is to the pipeline.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum OutputRole {
    Color(u32),
    SecondSource,
    Depth,
    SampleMask,
}

/// What it takes to read the log of one probed stage.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Legend {
    pub sites: Vec<Site>,
    /// Of [`Probe::Fragments`], in the order of their words.
    pub fragment_outputs: Vec<(OutputRole, Layout)>,
    /// Of [`Probe::Vertices`], likewise.
    pub vertex_inputs: Vec<Field>,
    pub vertex_outputs: Vec<Field>,
    /// How many components the watched variable has; 0 if this stage lacks the line.
    pub watched_components: u32,
    /// Of [`Probe::Inspect`].
    pub lints: Lints,
}

pub(super) fn apply(stage: &mut StageIr, probe: &Probe) -> Result<Legend> {
    Ok(match probe {
        Probe::Inspect {
            is_thorough,
            set_lengths,
        } => {
            let lints = lint::find(stage);
            Legend {
                lints,
                ..inspect::add(stage, *is_thorough, set_lengths)
            }
        }
        Probe::Positions => positions::add_bounds(stage),
        Probe::Vertices => positions::add_table(stage),
        Probe::Fragments(coverage) => fragments::add_log(stage, *coverage),
        Probe::Stamp => fragments::add_stamp(stage),
        Probe::Trace(coverage) => trace::add(stage, *coverage),
        Probe::Watch { lines, name } => watch::add(stage, lines, name)?,
        Probe::Relay => watch::add_relay(stage),
    })
}
