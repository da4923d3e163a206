#version 420
uniform int Pass;
uniform float Weight[3];
layout(binding = 0) uniform sampler2D Photo;
layout(binding = 1) uniform sampler2D Bright;
layout(binding = 2) uniform sampler2D Blurred;
in vec2 uv;
layout(location = 0) out vec4 FragColor;

vec4 smearDown() {
    vec4 sum = vec4(0.0);
    for (int i = 0; i < 3; i++) {
        sum += Weight[i] * texture(Bright, uv + vec2(0.0, 2.0 * i) / textureSize(Bright, 0));
    }
    return sum;
}

void main() {
    if (Pass == 1) {
        FragColor = 4.0 * texture(Photo, uv);
    } else if (Pass == 2) {
        FragColor = smearDown();
    } else {
        vec4 light = texture(Blurred, uv);
        FragColor = light / (light + 1.0);
    }
}
