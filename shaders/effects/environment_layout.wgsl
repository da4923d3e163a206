// How an environment map is laid out: equirectangular, with +y at the top and +x in the middle.
// A level's roughness follows from its height alone, so that maps of any size agree.

const PI = 3.14159265;

// The height of the level for roughness 1, whose lobe is a cosine: it is the diffuse light too.
const ROUGHEST_HEIGHT = 8.0;
// With this power, the lobe of each level is one to three of its texels wide.
const ROUGHNESS_POWER = 0.75;

fn roughness_of_height(height: f32) -> f32 {
    return min(pow(ROUGHEST_HEIGHT / height, ROUGHNESS_POWER), 1.0);
}

// For a map whose level 0 has this height.
fn level_of_roughness(roughness: f32, height: f32) -> f32 {
    return log2(height / ROUGHEST_HEIGHT) + log2(roughness) / ROUGHNESS_POWER;
}

fn direction_of_place(uv: vec2f) -> vec3f {
    let around = (uv.x - 0.5) * 2.0 * PI;
    let down = uv.y * PI;
    return vec3f(cos(around) * sin(down), cos(down), sin(around) * sin(down));
}

fn place_of_direction(direction: vec3f) -> vec2f {
    // atan2 is undefined at the poles.
    let x = select(direction.x, 1e-9, abs(direction.x) < 1e-9);
    return vec2f(atan2(direction.z, x) / (2.0 * PI) + 0.5, acos(clamp(direction.y, -1.0, 1.0)) / PI);
}
