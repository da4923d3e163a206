#version 400
uniform sampler2D tiles;
in vec2 uv;
out vec4 color;

void main() {
    vec4 red = textureGather(tiles, uv);
    vec4 green = textureGather(tiles, uv, 1);
    vec4 moved = textureGatherOffset(tiles, uv, ivec2(1, -2), 1);
    vec3 bands[4] = vec3[](red.xyz, green.xyz, green.wzx, moved.xzw);
    color = vec4(bands[int(uv.x * 4.0)], 1.0);
}
