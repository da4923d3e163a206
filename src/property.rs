//! What the property tests share.

use proptest::test_runner::{Config, RngSeed};

/// Seeded, so that a run is the same everywhere. `FUZZ_FACTOR` multiplies the cases and seeds them.
pub fn config(cases: u32) -> Config {
    let factor = std::env::var("FUZZ_FACTOR")
        .ok()
        .and_then(|text| text.parse().ok())
        .unwrap_or(1);
    Config {
        cases: cases * factor,
        rng_seed: RngSeed::Fixed(factor.into()),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..Config::default()
    }
}
