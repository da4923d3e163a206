#version 410 core

layout(quads, fractional_even_spacing, ccw) in;

in vec2 ground[];
out vec3 normal;
out float height;
out float depth;

uniform mat4 view;
uniform mat4 projection;

float lattice(ivec2 at)
{
    uint bits = uint(at.x) * 2654435761u + uint(at.y) * 2246822519u;
    bits = (bits ^ bits >> 15) * 3266489917u;
    return float(bits >> 16) / 65535.0 - 0.5;
}

// Value noise, and its slope along x and y.
vec3 noise(vec2 at)
{
    ivec2 cell = ivec2(floor(at));
    vec2 within = fract(at), eased = within * within * (3.0 - 2.0 * within);
    vec2 left = vec2(lattice(cell), lattice(cell + ivec2(0, 1)));
    vec2 right = vec2(lattice(cell + ivec2(1, 0)), lattice(cell + 1));
    vec2 between = mix(left, right, eased.x), rise = right - left;
    vec2 slope = vec2(mix(rise.x, rise.y, eased.y), between.y - between.x);
    return vec3(mix(between.x, between.y, eased.y), 6.0 * within * (1.0 - within) * slope);
}

void main()
{
    vec2 near = mix(ground[0], ground[1], gl_TessCoord.x);
    vec2 far = mix(ground[3], ground[2], gl_TessCoord.x);
    vec2 at = mix(near, far, gl_TessCoord.y);
    vec3 sum = vec3(0.0);
    float amplitude = 3.5, frequency = 0.2;
    for (int octave = 0; octave < 5; octave++) {
        sum += amplitude * noise(at * frequency + 40.0) * vec3(1.0, frequency, frequency);
        amplitude *= 0.45;
        frequency *= 2.03;
    }
    height = sum.x;
    normal = normalize(vec3(-sum.y, 1.0, -sum.z));
    vec4 place = view * vec4(at.x, height, at.y, 1.0);
    depth = -place.z;
    gl_Position = projection * place;
}
