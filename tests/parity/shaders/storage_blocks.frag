#version 430
struct Cell {
    vec3 color;
    float height;
};

layout(std430, binding = 0) buffer Cells {
    Cell cells[];
} chart;
in vec2 uv;
out vec4 color;

void main() {
    Cell cell = chart.cells[int(uv.x * 16.0)];
    color = vec4(cell.color * (uv.y < cell.height ? 1.0 : 0.2), 1.0);
}
