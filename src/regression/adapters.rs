//! What a failure says of the adapter that rendered its reference.

use crate::gpu::AdapterInfo;
use crate::picture::{Difference, Origin};

/// None where the adapter is not to blame.
pub fn adapter_note(
    recorded: Option<&Origin>,
    adapter: &AdapterInfo,
    difference: &Difference,
) -> Option<String> {
    let current = Origin::new(&adapter.to_string());
    let is_along_edges = difference.stray_pixels * 10 < difference.differing_pixels;
    match recorded {
        Some(recorded) if *recorded != current => Some(format!(
            "the reference came from another adapter: {recorded}; this frame is from {current}"
        )),
        None if is_along_edges && difference.invalid_pixels == 0 => Some(format!(
            "the differences lie along edges, as those between adapters do; \
             the reference's adapter is unknown, and this frame is from {current}"
        )),
        _ => None,
    }
}
