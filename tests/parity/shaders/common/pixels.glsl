uniform vec2 resolution;
uniform vec2 origin = vec2(0.0);

// The clip position of a place that is given in pixels from `origin`.
vec4 place(vec2 pixels) {
    return vec4((origin + pixels) / resolution * 2.0 - 1.0, 0.0, 1.0);
}
