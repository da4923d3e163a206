#version 330
// A sound's spectrum as bars in the lower half, and its waveform as a line in the upper.

uniform sampler2D sound;
uniform vec2 resolution;
out vec4 color;

void main() {
    vec2 at = gl_FragCoord.xy / resolution;
    float level = texture(sound, vec2(at.x, 0.25)).r;
    float wave = 0.5 + 0.5 * texture(sound, vec2(at.x, 0.75)).r;
    float slope = dFdx(wave) * resolution.y;
    float off_line = abs(at.y - wave) * resolution.y / sqrt(1.0 + slope * slope);

    vec3 shade = vec3(0.08, 0.09, 0.11);
    shade = mix(shade, mix(vec3(0.2, 0.5, 0.9), vec3(1.0, 0.6, 0.2), 2.0 * at.y), step(at.y, 0.5 * level));
    shade = mix(shade, vec3(0.9), clamp(1.5 - off_line, 0.0, 1.0));
    color = vec4(shade, 1.0);
}
