#version 330 core
// More saturation, and gamma.

out vec4 color;

uniform sampler2D source;

void main()
{
    vec3 tone = texelFetch(source, ivec2(gl_FragCoord.xy), 0).rgb;
    vec3 vivid = mix(vec3(dot(tone, vec3(0.2126, 0.7152, 0.0722))), tone, 1.2);
    color = vec4(pow(max(vivid, 0.0), vec3(1.0 / 2.2)), 1.0);
}
