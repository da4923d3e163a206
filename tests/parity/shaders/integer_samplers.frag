#version 130
uniform usampler2D ids;
uniform isampler2D offsets;
in vec2 uv;
out vec4 color;

int fetch(isampler2D image, vec2 at) {
    return texelFetch(image, ivec2(at * vec2(textureSize(image, 0))), 0).r;
}

void main() {
    uvec2 id = texture(ids, uv).rg - uvec2(0u, 4000000000u);
    color = vec4(vec2(id) / 16.0, float(fetch(offsets, uv)) / 200.0 + 0.5, 1.0);
}
