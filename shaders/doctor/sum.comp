#version 430
layout(local_size_x = 8) in;
buffer Sum { uint total; };

void main() { atomicAdd(total, gl_GlobalInvocationID.x); }
