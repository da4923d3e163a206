#version 330 core

out vec4 color;

uniform sampler2D source;

const int RADIUS = 8;

void main()
{
    ivec2 at = ivec2(gl_FragCoord.xy), last = textureSize(source, 0) - 1;
    vec4 sum = vec4(0.0);
    for (int y = -RADIUS; y <= RADIUS; y++) {
        for (int x = -RADIUS; x <= RADIUS; x++) {
            sum += texelFetch(source, clamp(at + ivec2(x, y), ivec2(0), last), 0);
        }
    }
    color = sum / float((2 * RADIUS + 1) * (2 * RADIUS + 1));
}
