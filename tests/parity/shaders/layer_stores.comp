#version 430
#include "common/marked.glsl"
layout(local_size_x = 4, local_size_y = 4) in;
layout(rgba8) writeonly uniform image3D volume;
layout(rgba8) writeonly uniform imageCube box;
layout(rgba8) writeonly uniform image2DArray stack;

void main() {
    ivec3 at = ivec3(gl_GlobalInvocationID);
    vec2 center = vec2(at.xy) + 0.5;
    imageStore(volume, at, marked(at.z + imageSize(volume).z, center / imageSize(volume).xy));
    imageStore(box, at, marked(at.z, center / imageSize(box)));
    if (at.z < imageSize(stack).z) {
        imageStore(stack, at, marked(at.z + 12, center / imageSize(stack).xy));
    }
}
