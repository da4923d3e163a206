#version 450
in vec2 uv;
out vec4 color;

void main() {
    vec3 at = vec3(uv, 0.5 * uv.x + 0.8 * uv.y);
    vec3 normal = normalize(cross(dFdx(at), dFdy(at)));
    vec3 slopes = vec3(dFdyFine(uv.y), dFdyCoarse(uv.x), dFdy(gl_FragCoord.y) / 40.0);
    vec3 width = vec3(fwidth(uv), 0.0);
    int band = int(gl_FragCoord.x) / 22;
    color = vec4(0.5 + (band == 0 ? 0.5 * normal : 12.0 * (band == 1 ? slopes : width)), 1.0);
}
