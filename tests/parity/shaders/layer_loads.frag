#version 430
layout(rgba8) readonly uniform image3D volume;
layout(rgba8) readonly uniform imageCube box;
layout(rgba8) readonly uniform image2DArray stack;
out vec4 color;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy) / 2;
    ivec3 at = ivec3(pixel % 8, pixel.x / 8 % 6);
    vec4 rows[3] = vec4[](imageLoad(volume, at), imageLoad(box, at), imageLoad(stack, ivec3(at.xy, at.z / 2)));
    color = rows[pixel.y / 8];
}
