#version 330 core
// One axis of a box of 17 pixels: across, or with DOWN defined, down.
// Nine linear samples would do, but on a CPU driver they cost more than 17 fetches.

out vec4 color;

uniform sampler2D source;

const int RADIUS = 8;

void main()
{
    ivec2 at = ivec2(gl_FragCoord.xy), last = textureSize(source, 0) - 1;
    vec4 sum = vec4(0.0);
    for (int i = -RADIUS; i <= RADIUS; i++) {
#ifdef DOWN
        sum += texelFetch(source, ivec2(at.x, clamp(at.y + i, 0, last.y)), 0);
#else
        sum += texelFetch(source, ivec2(clamp(at.x + i, 0, last.x), at.y), 0);
#endif
    }
    color = sum / float(2 * RADIUS + 1);
}
