#version 110
uniform sampler2D decal;
varying vec3 normal;

void main() {
    float light = max(dot(normalize(normal), vec3(0.0, 0.6, 0.8)), 0.0);
    gl_FragColor = mix(gl_Color, texture2D(decal, gl_TexCoord[0].st), 0.6) * light;
}
