// The nozzles: a tall one in the middle, a crown around it, and a ring that arches inward.

struct Jet {
    vec3 nozzle;
    vec3 velocity;
    float scatter;
    vec3 color;
};

const float RING_RADIUS = 4.2;
const vec3 GOLD = vec3(1.0, 0.55, 0.16), ROSE = vec3(1.0, 0.16, 0.3), BLUE = vec3(0.08, 0.45, 1.0);

// The drops take the jets in turn.
Jet jet_of(int drop) {
    int number = drop % 32;
    float angle = radians(30.0) * (float(number) + 0.25);
    vec3 outward = vec3(cos(angle), 0.0, sin(angle));
    if (number < 8) {
        return Jet(vec3(0.0), vec3(0.0, 6.0, 0.0), 0.5, GOLD);
    }
    if (number < 20) {
        return Jet(0.4 * outward, 0.85 * outward + vec3(0.0, 4.6, 0.0), 0.13, ROSE);
    }
    return Jet(RING_RADIUS * outward, -1.0 * outward + vec3(0.0, 3.4, 0.0), 0.12, BLUE);
}
