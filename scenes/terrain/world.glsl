// What all the shaders of the terrain agree on.

uniform float relief;
uniform float elevation;

const float MAP_SIDE = 64.0;    // after which the land repeats
const float PATCH_SIDE = 3.0;
const int PATCHES_ACROSS = 32;
const float HORIZON = PATCH_SIDE * float(PATCHES_ACROSS / 2 - 1);

vec3 toward_sun() {
    float angle = radians(elevation);
    return vec3(-0.6 * cos(angle), sin(angle), -0.8 * cos(angle));
}

vec3 sky_color(vec3 direction) {
    float sunward = 0.5 + 0.5 * dot(direction, toward_sun());
    vec3 haze = mix(vec3(0.3, 0.36, 0.56), vec3(1.15, 0.66, 0.34), sunward * sunward * sunward);
    float low = 1.0 - max(direction.y, 0.0);
    low *= low;
    return mix(vec3(0.05, 0.15, 0.42), haze, low * low);
}

// A square root is near enough to a screen's gamma.
vec4 for_screen(vec3 light) {
    return vec4(sqrt(light), 1.0);
}
