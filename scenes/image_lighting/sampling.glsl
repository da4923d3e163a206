// Directions for summing light over a hemisphere, each as likely as it is important.

const float PI = 3.14159265;

// Hammersley's points, which fill the unit square more evenly than random ones.
vec2 point_of(int index, int count) {
    return vec2((float(index) + 0.5) / float(count), float(bitfieldReverse(uint(index))) / 4294967296.0);
}

vec3 tilted(float cosine, float turns) {
    float sine = sqrt(max(1.0 - cosine * cosine, 0.0));
    return vec3(sine * cos(2.0 * PI * turns), sine * sin(2.0 * PI * turns), cosine);
}

// Turns +z to `normal`.
mat3 around(vec3 normal) {
    vec3 tangent = normalize(cross(abs(normal.y) < 0.999 ? vec3(0, 1, 0) : vec3(1, 0, 0), normal));
    return mat3(tangent, cross(normal, tangent), normal);
}

// The normal of one microfacet of a GGX surface that faces +z.
vec3 microfacet(vec2 point, float roughness) {
    float alpha = roughness * roughness;
    return tilted(sqrt((1.0 - point.x) / (1.0 + (alpha * alpha - 1.0) * point.x)), point.y);
}

// The mipmap whose texels fill the gaps between samples, of which there are `density` to a steradian.
// Without it, the sun would show as a pattern of dots.
float level_for(samplerCube cube, float density) {
    float side = float(textureSize(cube, 0).x);
    return 0.5 * log2(6.0 * side * side / (4.0 * PI * density)) + 0.5;
}
