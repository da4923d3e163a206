#version 150
in Surface {
    vec3 color;
    noperspective vec2 onScreen;
} fs_in;
in float weights[2];
in mat2 frame;
out vec4 color;

void main() {
    vec3 mixed = vec3(frame * fs_in.onScreen, weights[1]);
    color = vec4(mix(fs_in.color, mixed, weights[0]), 1.0);
}
