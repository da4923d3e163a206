// Every direction, as uv runs from 0 to 1.
vec3 direction(vec2 uv) {
    vec2 angles = (uv - 0.5) * radians(vec2(360.0, 180.0)) + vec2(0.013, 0.0);
    return vec3(cos(angles.y) * sin(angles.x), sin(angles.y), cos(angles.y) * cos(angles.x));
}
