#version 330 core
// Pass 5: Reinhard's operator, then the glow on top.

uniform sampler2D hdr;
uniform sampler2D glow;
uniform sampler2D meter;
uniform float exposure;
uniform float strength;

in vec2 uv;
out vec4 color;

const float WHITE = 4.0;

void main() {
    // The last mipmap is a single texel, the mean of all the others.
    float average = exp(textureLod(meter, vec2(0.5), 16.0).a);
    vec3 light = texelFetch(hdr, ivec2(gl_FragCoord.xy), 0).rgb * exposure / average;
    float level = dot(light, vec3(0.2126, 0.7152, 0.0722));
    // One factor for all three channels changes the luminance and keeps the hue.
    light *= (1.0 + level / (WHITE * WHITE)) / (1.0 + level);
    color = vec4(pow(light + strength * texture(glow, uv).rgb, vec3(1.0 / 2.2)), 1.0);
}
