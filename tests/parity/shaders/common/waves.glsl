#include "constants.glsl"

float waves(float x) {
    return 0.5 + 0.5 * sin(x * TAU * WAVES);
}
