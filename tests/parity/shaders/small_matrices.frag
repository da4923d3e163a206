#version 330
struct Warp {
    float before;
    mat2 matrix;
    float after;
};

uniform mat2 turns[2];
uniform Warp warp;
layout(std140) uniform Shared {
    mat2 blockMatrix;
    float blockBlue;
};
in vec2 uv;
out vec4 color;

void main() {
    int band = int(uv.x * 4.0);
    if (band < 2) {
        color = vec4(turns[band] * uv, 0.0, 1.0);
    } else if (band == 2) {
        color = vec4(warp.matrix * uv + warp.before, warp.after, 1.0);
    } else {
        color = vec4(blockMatrix * uv, blockBlue, 1.0);
    }
}
