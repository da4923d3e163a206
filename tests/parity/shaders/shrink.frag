#version 330
uniform sampler2D image;
uniform int from;
out vec4 color;

void main() {
    color = texelFetch(image, ivec2(gl_FragCoord.xy) * 2 + ivec2(1, 0), from).gbra;
}
