#version 150
layout(std140) uniform Layout {
    mat3 Placement;
    vec2 Center;
};
uniform Blob {
    vec3 Inner;
    float Radii[2];
    vec4 Outer;
    bool Smooth;
} blob;
in vec2 TexCoord;
out vec4 FragColor;

void main() {
    float away = smoothstep(blob.Radii[0], blob.Radii[1], distance(TexCoord, Center));
    FragColor = mix(vec4(blob.Inner, 1.0), blob.Outer, blob.Smooth ? away : 0.0);
}
