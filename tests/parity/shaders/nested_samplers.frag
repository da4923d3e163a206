#version 400
struct Material {
    sampler2D diffuse;
    float gain;
    sampler2D specular;
};

uniform Material material;
uniform sampler2D layers[2];
in vec2 uv;
out vec4 color;

vec4 read(sampler2D image, vec2 at) {
    return texture(image, at);
}

vec4 blend(sampler2D first, sampler2D second, vec2 at) {
    return mix(read(first, at), read(second, at.yx), 0.3);
}

void main() {
    vec4 stack = vec4(0.0);
    for (int i = 0; i < 2; i++) {
        stack += read(layers[i], uv) * (0.3 + 0.4 * i);
    }
    vec4 surface = blend(material.diffuse, material.specular, uv) * material.gain;
    color = uv.x < 0.375 ? stack : surface;
}
