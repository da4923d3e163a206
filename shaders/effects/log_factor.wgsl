// What a pixel brings to the log-average luminance.

#include "builtin:shaders/color.wgsl"

// One logarithm serves this many factors: their product neither overflows nor vanishes.
const FACTORS = 4;

// One pixel that is NaN, negative or infinite must not spoil the whole picture.
fn log_factor(color: vec3f) -> f32 {
    let level = luminance(color);
    return select(0.0, min(level, 4e9), level > 0.0) + 1e-5;
}
