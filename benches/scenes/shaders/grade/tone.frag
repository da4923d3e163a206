#version 330 core
// Reinhard's curve.

out vec4 color;

uniform sampler2D source;

void main()
{
    vec3 light = 2.0 * texelFetch(source, ivec2(gl_FragCoord.xy), 0).rgb;
    color = vec4(light / (1.0 + light), 1.0);
}
