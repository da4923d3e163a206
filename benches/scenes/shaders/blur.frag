#version 330 core
// One axis of a Gaussian blur of nine taps.

in vec2 uv;
out vec4 color;

uniform sampler2D source;
uniform vec2 direction;

const float WEIGHTS[5] = float[](0.2042, 0.1802, 0.1238, 0.0663, 0.0276);

void main()
{
    vec2 stride = direction / vec2(textureSize(source, 0));
    color = texture(source, uv) * WEIGHTS[0];
    for (int i = 1; i < 5; i++) {
        color += (texture(source, uv + stride * i) + texture(source, uv - stride * i)) * WEIGHTS[i];
    }
}
