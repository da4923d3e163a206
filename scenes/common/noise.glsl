// Random numbers from integers, which every driver computes alike, and noise made of them.

uint scramble(uint bits) {
    bits = (bits ^ (bits >> 16)) * 0x9e3779b1u;
    bits = (bits ^ (bits >> 15)) * 0x85ebca77u;
    return bits ^ (bits >> 16);
}

// From 0 to 1, and always the same for the same two numbers.
float random(int first, int second) {
    return float(scramble(uint(first) + scramble(uint(second) + 1u)) >> 8) / 16777216.0;
}

// Smooth hills from 0 to 1 in x, with their slope in y and z. They repeat after `period`, a power of two.
vec3 value_noise(vec2 place, int period) {
    ivec2 low = ivec2(floor(place)) & (period - 1);
    ivec2 high = (low + 1) & (period - 1);
    float a = random(low.x, low.y), b = random(high.x, low.y);
    float c = random(low.x, high.y), d = random(high.x, high.y);

    vec2 t = fract(place);
    vec2 ease = t * t * (3.0 - 2.0 * t);
    vec2 rise = vec2(mix(b - a, d - c, ease.y), mix(c - a, d - b, ease.x));
    return vec3(mix(mix(a, b, ease.x), mix(c, d, ease.x), ease.y), rise * 6.0 * t * (1.0 - t));
}
