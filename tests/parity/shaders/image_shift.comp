#version 440
layout(local_size_x = 8, local_size_y = 8) in;
layout(rgba32f) readonly uniform image2D source;
layout(rgba8) writeonly uniform image2D result;

void main() {
    ivec2 at = ivec2(gl_GlobalInvocationID.xy);
    imageStore(result, at, imageLoad(source, at + ivec2(0, 5)));
}
