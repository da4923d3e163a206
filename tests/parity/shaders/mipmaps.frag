#version 430
uniform sampler2D fine, drawn;
in vec2 uv;
out vec4 color;

void main() {
    vec2 at = vec2(fract(uv.x * 8.0), uv.y);
    vec4 bands[8] = vec4[](
        texture(fine, uv * vec2(8.0, 2.0)),
        texture(fine, uv * 2.0, 1.0),
        textureLod(fine, at, 1.5),
        textureLod(drawn, at, 2.0),
        textureGrad(fine, at, vec2(0.125, 0.0), vec2(0.0, 0.25)),
        texelFetch(fine, ivec2(at * textureSize(fine, 1)), 1),
        texelFetch(drawn, ivec2(at * textureSize(drawn, 2)), 2),
        vec4(textureQueryLevels(fine), textureSize(drawn, 3), 8.0) / 8.0
    );
    color = bands[int(uv.x * 8.0)];
}
