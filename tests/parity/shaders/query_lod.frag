#version 400
uniform sampler2D plain, unmipped;
uniform sampler2DArray stack;
uniform samplerCube box;
out vec4 color;

// The scale doubles from each column to the next. Red is the level that is read, and green the one that was computed.
void main() {
    ivec2 cell = ivec2(gl_FragCoord.xy) / 8;
    vec2 at = (mod(gl_FragCoord.xy, 8.0) - 4.0) * exp2(cell.x - 7.0);
    vec2 rows[6] = vec2[](
        textureQueryLod(plain, at),
        textureQueryLod(plain, at * vec2(0.25, 1.5)),
        textureQueryLod(plain, mat2(0.8, 0.6, -0.6, 0.8) * at),
        textureQueryLod(stack, at),
        textureQueryLod(box, vec3(at.x, -8.0, at.y)),
        textureQueryLod(unmipped, at));
    color = vec4(rows[cell.y].x / 5.0, (rows[cell.y].y + 6.0) / 14.0, 0.2, 1.0);
}
