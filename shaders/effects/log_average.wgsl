// Sums blocks of pixels, on the way to the log-average luminance of an image.

#include "builtin:shaders/color.wgsl"

struct Summing {
    block: i32,
    // In the last pass, how many pixels the image has; before that, 0.
    pixels: f32,
}

var<uniform> summing: Summing;
var source: texture_2d<f32>;

fn block_sum(position: vec2f, takes_log: bool) -> f32 {
    let start = vec2i(position) * summing.block;
    let end = min(start + summing.block, vec2i(textureDimensions(source)));
    var sum = 0.0;
    for (var y = start.y; y < end.y; y++) {
        for (var x = start.x; x < end.x; x++) {
            let value = textureLoad(source, vec2i(x, y), 0);
            if takes_log {
                // One pixel that is NaN, negative or infinite must not spoil the whole picture.
                let level = luminance(value.rgb);
                sum += log(select(0.0, min(level, 1e30), level > 0.0) + 1e-5);
            } else {
                sum += value.r;
            }
        }
    }
    return sum;
}

@fragment
fn first(@builtin(position) position: vec4f) -> @location(0) f32 {
    return block_sum(position.xy, true);
}

@fragment
fn further(@builtin(position) position: vec4f) -> @location(0) f32 {
    let sum = block_sum(position.xy, false);
    return select(sum, exp(sum / summing.pixels), summing.pixels > 0.0);
}
