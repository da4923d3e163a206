#version 430
#include "common/marked.glsl"
layout(local_size_x = 12, local_size_y = 8) in;
layout(rgba8) writeonly uniform image2DRect stored;

void main() {
    ivec2 at = ivec2(gl_GlobalInvocationID.xy);
    imageStore(stored, at, marked(at.x / 4, vec2(at) / imageSize(stored)));
}
