#version 330
uniform sampler3D volume;
in vec2 uv;
out vec4 color;

// From the bottom up: fetched slices, a filtered cut through all slices, and the size.
void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy) / 2;
    vec4 fetched = texelFetch(volume, ivec3(pixel.x % 12, pixel.y % 8, pixel.x / 12), 0);
    vec4 filtered = texture(volume, vec3(fract(uv.x * 2.0), uv.y * 3.0 - 1.0, uv.x * 1.2 - 0.1));
    color = pixel.y < 8 ? fetched : pixel.y < 16 ? filtered : vec4(textureSize(volume, 0) / 16.0, 1.0);
}
