#version 330 core

flat in vec3 starColor;

out vec4 fragColor;

uniform sampler2D star;

void main()
{
    fragColor = vec4(starColor * texture(star, gl_PointCoord).rgb, 1.0);
}
