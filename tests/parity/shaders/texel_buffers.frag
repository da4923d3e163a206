#version 430
#include "common/palette.glsl"
uniform samplerBuffer colors, greys, painted;
uniform usamplerBuffer counts;
layout(rgba32f) readonly uniform imageBuffer loaded;
in vec2 uv;
out vec4 color;

void main() {
    int index = int(uv.x * 12.0);
    vec4 rows[6] = vec4[](
        texelFetch(colors, index % textureSize(colors)),
        texelFetch(greys, index % textureSize(greys)).rgar,
        texelFetch(painted, index),
        palette(int(texelFetch(counts, index).r)),
        imageLoad(loaded, 11 - index),
        vec4(textureSize(colors), textureSize(greys), textureSize(painted), 16.0) / 16.0);
    color = rows[int(uv.y * 6.0)];
}
