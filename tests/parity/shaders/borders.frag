#version 400
uniform sampler2D filtered, nearest, striped;
uniform sampler2DArray stack;
out vec4 color;

void main() {
    ivec2 cell = ivec2(gl_FragCoord.xy) / 32;
    vec2 at = mod(gl_FragCoord.xy, 32.0) / 20.0 - 0.303;
    vec4 cells[6] = vec4[](
        texture(filtered, at),
        texture(nearest, at),
        texture(striped, at),
        texture(filtered, at).aaaa,
        textureGather(filtered, at, 2),
        texture(stack, vec3(at, 1.0)));
    color = cells[cell.x + 3 * cell.y];
}
