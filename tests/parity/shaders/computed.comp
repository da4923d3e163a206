#version 430
layout(local_size_x = 1) in;
layout(std430) buffer Levels { float levels[]; };
layout(std430) buffer Numbers { int numbers[]; };
uniform float gain;

void main() {
    levels[0] += 0.2 * gain;
    levels[1] = 0.9;
    levels[2] += 0.1;
    numbers[0] -= 3;
}
