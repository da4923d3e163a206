#version 330 core
// One axis of the blur, against a black border.

out vec4 color;

uniform sampler2D source;
uniform ivec2 direction;
uniform float weights[10];

void main()
{
    color = vec4(0.0);
    for (int i = -9; i <= 9; i++) {
        ivec2 at = ivec2(gl_FragCoord.xy) + direction * i;
        if (all(lessThan(uvec2(at), uvec2(textureSize(source, 0))))) {
            color += texelFetch(source, at, 0) * weights[abs(i)];
        }
    }
}
