#version 330
uniform sampler2D clamped, repeated, mirrored;
in vec2 uv;
out vec4 color;

void main() {
    vec2 at = uv * vec2(5.0, 3.5) - 1.2;
    float divisor = 1.0 + 0.5 * uv.x;
    vec4 bands[4] = vec4[](
        textureProj(mirrored, vec3(at, divisor)),
        textureProj(clamped, vec4(at, 7.0, divisor)),
        textureProj(repeated, vec3(at, divisor)),
        textureProjLod(mirrored, vec3(at, -divisor), 0.0)
    );
    color = bands[int(uv.x * 4.0)];
}
