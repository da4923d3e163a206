#version 330
uniform samplerCube sky;
in vec2 uv;
out vec4 color;

vec4 look(samplerCube map, vec2 angles) {
    return texture(map, vec3(cos(angles.y) * vec2(sin(angles.x), cos(angles.x)), sin(angles.y)).xzy);
}

void main() {
    color = look(sky, (uv - 0.5) * radians(vec2(360.0, 180.0)));
}
