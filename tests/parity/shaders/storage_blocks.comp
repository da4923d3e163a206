#version 430
layout(local_size_x = 8) in;

struct Cell {
    vec3 color;
    float height;
};

layout(std430, binding = 3) readonly buffer Palette {
    vec4 colors[];
};
layout(std430, binding = 1) buffer Cells {
    Cell cells[];
};
shared float heights[8];

void main() {
    uint index = gl_GlobalInvocationID.x, local = gl_LocalInvocationIndex;
    heights[local] = float(index + 1u) / 16.0;
    memoryBarrierShared();
    barrier();
    cells[index] = Cell(colors[index % colors.length()].rgb, heights[7u - local]);
}
