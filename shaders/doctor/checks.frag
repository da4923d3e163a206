#version 430
// Each check gives four levels from 0 to 255.
out vec4 color;

#if defined(ORIENTATION)
vec4 levels() { return vec4(gl_FragCoord.xy * 100.0, 100.0 * dFdy(gl_FragCoord.y), 255.0); }

#elif defined(UNIFORMS)
struct Lamp { float power; };
uniform float weights[3];
uniform vec2 pairs[2];
uniform mat2 turns[2];
uniform Lamp lamps[2];
vec4 levels() { return vec4(weights[2], pairs[1].y, 45.0 * inverse(turns[1])[1][0], lamps[1].power); }

#elif defined(CONTROL_FLOW)
vec4 levels() {
    vec4 sums = vec4(0.0);
    for (int i = int(gl_FragCoord.x); i < 4; i++) {
        float fresh;
        fresh += 10.0;
        switch (i) {
            case 0: sums.r += fresh;
            default: sums.g += fresh; break;
            case 2: continue;
        }
        sums.ba += fresh * vec2(1.0, 2.0);
    }
    return sums;
}

#elif defined(FILTERING)
uniform sampler2D ramp;
vec4 levels() { return 255.0 * texture(ramp, vec2(0.5)); }

#elif defined(COMPUTE)
readonly buffer Sum { uint total; };
vec4 levels() { return vec4(total, 0.0, 0.0, 255.0); }
#endif

void main() { color = levels() / 255.0; }
