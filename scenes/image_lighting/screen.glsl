uniform float exposure;

// From any brightness to a screen's, with a little more contrast.
vec4 for_screen(vec3 light) {
    vec3 level = sqrt(1.0 - exp(-exposure * light));
    return vec4(mix(level, smoothstep(0.0, 1.0, level), 0.5), 1.0);
}
