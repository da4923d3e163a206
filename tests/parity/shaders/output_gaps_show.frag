#version 410
uniform sampler2D albedo, normal, height;
in vec2 uv;
out vec4 color;

void main() {
    vec3 bands[3] = vec3[](
        texture(albedo, uv).rgb,
        texture(normal, uv).xyz * 0.5 + 0.5,
        texture(height, uv).rrr / 10.0
    );
    color = vec4(bands[int(gl_FragCoord.x) / 22], 1.0);
}
