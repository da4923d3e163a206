// The lamp, and the pattern of its lantern.

uniform vec3 lamp_position;
uniform mat4 to_lantern;
uniform float openings;

const float PI = 3.14159265;
const float REACH = 12.0;    // the distance that is stored as 1

// Negative in a hole. Rows of stars and dots run around the lantern, which is open at the top and the bottom.
float metal(vec3 world_position) {
    vec3 direction = normalize((to_lantern * vec4(world_position, 1.0)).xyz);
    float height = clamp(direction.y, -0.99, 0.99);
    // In Mercator's projection, the holes keep their shape toward the poles.
    vec2 map = vec2(atan(direction.z, direction.x), atanh(height)) * 9.0 / PI;

    vec2 cell = abs(fract(map) - 0.5);
    float star = min(max(cell.x, cell.y), (cell.x + cell.y) * sqrt(0.5)) - 0.34 * openings;
    float spot = distance(cell, vec2(0.5)) - 0.2 * openings;
    return min(max(min(star, spot), abs(map.y) - 4.8), 5.0 - abs(map.y));
}
