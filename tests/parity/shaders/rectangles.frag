#version 400
uniform sampler2DRect tiles, stored;
out vec4 color;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec2 size = textureSize(tiles), at = mod(gl_FragCoord.xy, 24.0) / 24.0 * (size + 2.0) - 0.97;
    vec4 cells[8] = vec4[](
        texture(tiles, at),
        textureProj(tiles, vec3(at, 1.0) * 3.0),
        textureOffset(tiles, at, ivec2(1, -2)),
        textureGrad(tiles, at, vec2(0.5, 0.0), vec2(0.0, 0.5)),
        texelFetch(tiles, pixel % 24 * ivec2(size) / 24),
        textureGather(tiles, at, 1),
        texelFetch(stored, pixel % 24 / ivec2(2, 3)),
        vec4(textureSize(stored) / 16.0, size.x / 32.0, 1.0));
    color = cells[pixel.x / 24 + pixel.y / 24 * 4];
}
