#version 330
const float FAR = 1.0 / 0.0;
in vec2 uv;
out vec4 color;

// No return at the end, as every case is met before it.
float side(float x) {
    if (x < 0.5) {
        return 0.2;
    } else if (x >= 0.5) {
        return 0.7;
    }
}

float fallThrough(int choice) {
    float sum = 0.0;
    switch (choice) {
        case 0: sum += 0.4;
        case 1: sum += 0.2; break;
        default: sum += 0.5;
        case 3: sum += 0.3;
    }
    return sum;
}

void main() {
    ivec2 cell = ivec2(gl_FragCoord.xy) / 4 % 5;
    mat3x2 product = outerProduct(uv, vec3(0.2, 0.5, 0.9));
    float whole;
    float sample = modf(uv.y * 3.0, whole);
    vec3 bands[2] = vec3[](
        vec3(fallThrough(cell.x), side(uv.y), cell.y / 4.0),
        vec3(product[2].y, min(FAR, sample), reflect(-uv.x, 1.0) * whole / 2.0)
    );
    color = vec4(bands[int(uv.x * 2.0)], 1.0);
}
