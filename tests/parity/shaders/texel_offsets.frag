#version 330
uniform sampler2D fine, drawn;
in vec2 uv;
out vec4 color;

void main() {
    ivec2 at = ivec2(gl_FragCoord.xy) % ivec2(8, 48) / ivec2(1, 4);
    vec4 bands[8] = vec4[](
        texelFetch(fine, at, 0),
        texelFetch(drawn, at, 0),
        texelFetchOffset(fine, at, 0, ivec2(3, 2)),
        textureOffset(fine, uv, ivec2(-2, 3)),
        textureOffset(drawn, uv, ivec2(1, -7)),
        textureLodOffset(fine, uv, 0.0, ivec2(0, 7)),
        textureGradOffset(fine, uv, vec2(0.01, 0.0), vec2(0.0, 0.01), ivec2(2, -1)),
        textureProjOffset(fine, vec3(uv * 2.0, 2.0), ivec2(-1, 2))
    );
    color = bands[int(uv.x * 8.0)];
}
