#version 330 core
// Tone mapping, plus the glow.

in vec2 uv;
out vec4 color;

uniform sampler2D source;
uniform sampler2D glow;
uniform float average;

const float EXPOSURE = 0.35;
const float WHITE = 0.928;

void main()
{
    vec3 light = texelFetch(source, ivec2(gl_FragCoord.xy), 0).rgb;
    float luminance = dot(light, vec3(0.2126, 0.7152, 0.0722));
    float level = EXPOSURE * luminance / average;
    level *= (1.0 + level / (WHITE * WHITE)) / (1.0 + level);
    color = vec4(light * level / luminance + texture(glow, uv).rgb, 1.0);
}
