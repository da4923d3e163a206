#version 330
// What mixed_languages.wgsl computes, in OpenGL's coordinates. Only the reference uses it.
uniform sampler2D image;
in vec2 uv;
out vec4 color;

void main() {
    vec4 upper_half = texture(image, vec2(uv.x, 0.5 + 0.5 * uv.y));
    vec4 loaded = texelFetch(image, ivec2(gl_FragCoord.xy), 0);
    color = vec4(loaded.g, upper_half.g, 1.0 - gl_FragCoord.y / 48.0, 1.0);
}
