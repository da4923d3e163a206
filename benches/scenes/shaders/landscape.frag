#version 330 core
// Drifting hills under a sun: smooth areas, edges and fine detail, as encoders meet them.

in vec2 uv;
out vec4 color;

uniform float time;

float hash(ivec2 cell)
{
    uint bits = uint(cell.x) * 374761393u + uint(cell.y) * 668265263u;
    bits = (bits ^ (bits >> 13)) * 1274126177u;
    return float(bits >> 16) / 65535.0;
}

float noise(vec2 at)
{
    ivec2 cell = ivec2(floor(at));
    vec2 t = smoothstep(0.0, 1.0, fract(at));
    float low = mix(hash(cell), hash(cell + ivec2(1, 0)), t.x);
    float high = mix(hash(cell + ivec2(0, 1)), hash(cell + ivec2(1, 1)), t.x);
    return mix(low, high, t.y);
}

void main()
{
    vec2 at = uv * vec2(16.0, 9.0) + vec2(time, 0.0);
    float detail = 0.5 * noise(at) + 0.3 * noise(at * 4.0) + 0.2 * noise(at * 16.0);
    vec3 sky = mix(vec3(1.0, 0.6, 0.3), vec3(0.1, 0.3, 0.8), uv.y);
    sky += vec3(4.0, 3.0, 2.0) * (1.0 - smoothstep(0.4, 0.5, length((uv - 0.75) * vec2(16.0, 9.0))));
    float ridge = 0.45 + 0.1 * sin(at.x * 0.6) + 0.04 * sin(at.x * 1.7);
    vec3 ground = mix(vec3(0.02, 0.08, 0.03), vec3(0.5, 0.6, 0.2), detail);
    color = vec4(mix(ground, sky, smoothstep(0.0, 0.003, uv.y - ridge)), 1.0);
}
