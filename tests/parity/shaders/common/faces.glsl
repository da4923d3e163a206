// The direction of a place on a face of a cube, by table 8.19 of the OpenGL 4.6 specification.
vec3 toward(int face, vec2 st) {
    vec2 p = st * 2.0 - 1.0;
    vec3 directions[6] = vec3[](
        vec3(1.0, -p.y, -p.x), vec3(-1.0, -p.y, p.x),
        vec3(p.x, 1.0, p.y), vec3(p.x, -1.0, -p.y),
        vec3(p.x, -p.y, 1.0), vec3(-p.x, -p.y, -1.0));
    return directions[face];
}
