#version 330 core
// Pass 2: keeps what is over the threshold. Alpha takes the log of the luminance, for pass 5 to average.

uniform sampler2D hdr;
uniform float threshold;

in vec2 uv;
out vec4 color;

void main() {
    // 4 x 4 filtered taps cover all 8 x 8 pixels. With a single tap, small highlights would flicker.
    vec2 texel = 1.0 / vec2(textureSize(hdr, 0));
    color = vec4(0.0);
    for (int y = -3; y <= 3; y += 2) {
        for (int x = -3; x <= 3; x += 2) {
            vec3 light = texture(hdr, uv + vec2(x, y) * texel).rgb;
            float luminance = dot(light, vec3(0.2126, 0.7152, 0.0722));
            color += vec4(luminance > threshold ? light : vec3(0.0), log(luminance + 1e-5)) / 16.0;
        }
    }
}
