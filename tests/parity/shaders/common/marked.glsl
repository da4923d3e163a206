#include "palette.glsl"

// A colour for each number, which darkens toward the origin and looks different after any flip or turn.
vec4 marked(int number, vec2 st) {
    return vec4(palette(number).rgb * (0.3 + 0.5 * st.y + 0.2 * st.x), 1.0);
}
