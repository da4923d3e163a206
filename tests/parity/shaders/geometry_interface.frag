#version 410
in Face { vec2 uv; noperspective vec2 screenUv; flat vec3 texel; vec3 shades[2]; } face;
out vec4 color;

void main() {
    vec3 views[4] = vec3[](vec3(face.uv, gl_FragCoord.z), face.texel * face.screenUv.xyx, face.shades[0], face.shades[1]);
    color = vec4(views[int(gl_FragCoord.y) / 4 % 4], 1.0);
}
