// One level of an environment map: the source under the GGX lobe of that level's roughness.

#include "builtin:shaders/effects/environment_layout.wgsl"

var source: texture_2d<f32>;
var source_sampler: sampler;
var<uniform> resolution: vec2f;

const GOLDEN_ANGLE = 2.39996323;
// The largest 16-bit float: a brighter sun would be stored as infinity.
const BRIGHTEST = 65504.0;

@fragment
fn main(@builtin(position) at: vec4f) -> @location(0) vec4f {
    let height = resolution.y;
    var uv = at.xy / resolution;
    // The outer rows hold the poles themselves, or a lookup there would depend on its longitude.
    uv.y = select(select(uv.y, 1.0, at.y > height - 1.0), 0.0, at.y < 1.0);
    let normal = direction_of_place(uv);
    let east = direction_of_place(vec2f(uv.x + 0.25, 0.5));
    let north = cross(normal, east);

    let alpha = pow(roughness_of_height(height), 2.0);
    let alpha2 = alpha * alpha;
    // Wide lobes need many samples, and their levels have few pixels.
    let count = select(floor(clamp(262144.0 / (height * height), 8.0, 2048.0)), 1.0, height > 256.0);
    let source_height = f32(textureDimensions(source).y);
    let least_level = log2(source_height / height) - 1.0;

    var sum = vec4f(0.0);
    for (var index = 0.0; index < count; index += 1.0) {
        // Halfway vectors beyond 45 degrees reflect below the horizon, so none is drawn there.
        let share = select((index + 0.5) / count, 0.0, count == 1.0) / (1.0 + alpha2);
        let cos2 = (1.0 - share) / (1.0 + (alpha2 - 1.0) * share);
        let facing = 2.0 * cos2 - 1.0;
        let turn = index * GOLDEN_ANGLE;
        let aside = sqrt(max(1.0 - facing * facing, 0.0));
        let direction = normal * facing + (east * cos(turn) + north * sin(turn)) * aside;
        // Each sample reads a mipmap whose texels are as large as its part of the lobe.
        let spread = alpha2 / (1.0 + (alpha2 - 1.0) * share);
        let solid_angle = 4.0 * PI * spread * spread / (alpha2 * (1.0 + alpha2) * count);
        let level = max(log2(sqrt(solid_angle) * source_height / PI), least_level);
        let light = textureSampleLevel(source, source_sampler, place_of_direction(direction), level).rgb;
        sum += vec4f(light, 1.0) * facing;
    }
    return vec4f(min(sum.rgb / sum.a, vec3f(BRIGHTEST)), 1.0);
}
