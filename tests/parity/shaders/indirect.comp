#version 430
layout(local_size_x = 1) in;
layout(std430) buffer Command { uint counts[]; };

void main() {
    counts[0] = 9u;
    counts[1] = 3u;
}
