#version 400
struct Coat {
    float gain;
    sampler2D map;
};

uniform Coat coats[2];
uniform ivec2 shift;
uniform float lift;
invariant in vec2 uv;
out vec4 color;

vec4 paint(Coat coat) {
    return texture(coat.map, uv.yx) * coat.gain;
}

void main() {
    color = vec4(lift);
    for (int i = 0; i < 2; i++) {
        color += uv.y < 0.5 ? texture(coats[i].map, uv) * coats[i].gain : paint(coats[i]);
    }
    if (uv.x < 0.25) {
        color = textureGatherOffset(coats[0].map, uv, shift, 1);
    }
    color.a = 1.0;
}
