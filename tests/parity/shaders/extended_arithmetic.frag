#version 400
const uint NUMBERS[8] = uint[](0u, 1u, 0xffffu, 0x10001u, 0x7fffffffu, 0x80000000u, 0xdeadbeefu, 0xffffffffu);
out vec4 color;

// A row for each pair of numbers. Each function has 32 columns of bits: red of its low word, green of its high one,
// and blue of the high word from the vector form with the numbers exchanged.
void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    uint x = NUMBERS[pixel.y % 8], y = NUMBERS[pixel.y / 8], low, high;
    uvec2 lows, highs;
    if (pixel.x < 32) {
        low = uaddCarry(x, y, high);
        lows = uaddCarry(uvec2(x, y), uvec2(y, x), highs);
    } else if (pixel.x < 64) {
        low = usubBorrow(x, y, high);
        lows = usubBorrow(uvec2(x, y), uvec2(y, x), highs);
    } else if (pixel.x < 96) {
        umulExtended(x, y, high, low);
        umulExtended(uvec2(x, y), uvec2(y, x), highs, lows);
    } else {
        int signedHigh, signedLow;
        ivec3 signedHighs, signedLows;
        imulExtended(int(x), int(y), signedHigh, signedLow);
        imulExtended(ivec3(x, y, 0), ivec3(y, x, 0), signedHighs, signedLows);
        low = uint(signedLow);
        high = uint(signedHigh);
        highs = uvec2(signedHighs);
    }
    color = vec4(uvec3(low, high, highs.y) >> (31 - pixel.x % 32) & 1u, 1.0);
}
