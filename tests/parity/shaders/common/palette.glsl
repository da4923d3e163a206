// Neighbouring numbers get colours that are far apart.
vec4 palette(int number) {
    return vec4(vec3((ivec3(83, 127, 47) * number + ivec3(190, 10, 40)) % 199 + 50) / 255.0, 1.0);
}
