#version 410
in vec2 uv;
layout(location = 3) out float height;
layout(location = 0) out vec4 albedo;
layout(location = 2) out vec3 normal;

void main() {
    height = 10.0 * uv.y;
    albedo = vec4(uv, 0.3, 1.0);
    normal = normalize(vec3(uv * 2.0 - 1.0, 0.5));
}
