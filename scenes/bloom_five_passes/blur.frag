#version 330 core
// Passes 3 and 4: a Gaussian blur along one axis. Twice 19 taps do the work of 19 x 19.

uniform sampler2D source;
uniform vec2 axis;
uniform float weights[10];

in vec2 uv;
out vec4 color;

// Black beyond the edge, or a lamp at the edge would count many times over.
vec4 tap(vec2 at) {
    return at == clamp(at, 0.0, 1.0) ? textureLod(source, at, 0.0) : vec4(0.0);
}

void main() {
    vec2 texel = axis / vec2(textureSize(source, 0));
    color = tap(uv) * weights[0];
    for (int i = 1; i < 10; i++) {
        color += (tap(uv + texel * i) + tap(uv - texel * i)) * weights[i];
    }
}
