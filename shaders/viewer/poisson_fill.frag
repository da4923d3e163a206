#version 330
// One step of a pyramid that fills what is transparent from the colours around it. The weights are
// those of Farbman, Fattal and Lischinski, "Convolution Pyramids", 2011.

uniform sampler2D u_pyramidTex0;
uniform sampler2D u_pyramidTex1;
uniform bool u_pyramidUpscaling;
uniform vec2 resolution;
out vec4 color;

// By the distance from the middle.
const vec3 BETWEEN_LEVELS = vec3(1.0334, 0.6836, 0.1507);
const vec3 WITHIN_LEVEL = vec3(0.7753, 0.0312, 0.0);
const float FROM_COARSER = 0.027;

// The taps are `spacing` pixels of the target apart. Outside the picture there is nothing.
vec4 convolve(sampler2D picture, vec3 weights, float spacing) {
    vec4 sum = vec4(0.0);
    for (int tap = 0; tap < 25; tap++) {
        ivec2 offset = ivec2(tap % 5, tap / 5) - 2;
        vec2 at = (gl_FragCoord.xy + spacing * vec2(offset)) / resolution;
        if (all(lessThan(abs(at - 0.5), vec2(0.5)))) {
            sum += weights[abs(offset.x)] * weights[abs(offset.y)] * textureLod(picture, at, 0.0);
        }
    }
    return sum;
}

void main() {
    if (u_pyramidUpscaling) {
        color = convolve(u_pyramidTex0, WITHIN_LEVEL, 1.0) + FROM_COARSER * convolve(u_pyramidTex1, BETWEEN_LEVELS, 2.0);
    } else {
        color = convolve(u_pyramidTex0, BETWEEN_LEVELS, 0.5);
    }
    color /= color.a == 0.0 ? 1.0 : color.a;
}
