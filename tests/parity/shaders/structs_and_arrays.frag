#version 330
struct Light {
    vec2 Position;
    vec3 La;
    bool On;
};

uniform Light Lights[3];
uniform float Weight[3];
uniform bvec3 Channels;
uniform mat2 Turn;
uniform mat3 Mixer;
uniform ivec2 Split;
uniform uint Bands;
uniform float level;
in vec2 uv;
out vec4 FragColor;

vec3 shine(Light light, vec2 at) {
    return light.On ? light.La * max(1.2 - distance(light.Position, at), 0.0) : vec3(0.0);
}

void main() {
    vec3 sum = vec3(0.0);
    for (int i = 0; i < Lights.length(); i++) {
        sum += shine(Lights[i], Turn * uv);
    }
    sum = Mixer * sum * Weight[uint(gl_FragCoord.x) / 8u % Bands];
    bool inside = all(lessThan(ivec2(gl_FragCoord.xy), Split));
    FragColor = vec4(inside ? mix(sum, vec3(level), Channels) : sum, 1.0);
}
