#version 440
layout(local_size_x = 8, local_size_y = 8) in;
layout(binding = 2) writeonly uniform image2D painted;
layout(binding = 5) uniform sampler2D tiles;

void main() {
    vec2 uv = (vec2(gl_GlobalInvocationID.xy) + 0.5) / imageSize(painted);
    vec4 color = vec4(texture(tiles, uv).rg, float(gl_WorkGroupID.y) / gl_NumWorkGroups.y, 1.0);
    imageStore(painted, ivec2(gl_GlobalInvocationID.xy), color);
}
