#version 410
layout(triangles) in;
layout(triangle_strip, max_vertices = 3) out;
in Corner { vec2 uv; float weights[2]; mat2 turn; } corners[];
layout(location = 9) in vec3 renamed[];
out Face { vec2 uv; noperspective vec2 screenUv; flat vec3 texel; vec3 shades[2]; } face;
uniform mat4 mvp;
uniform sampler2D tiles;
uniform Shrink { float share; };

void emit(int index, vec4 center) {
    face.uv = corners[index].turn * corners[index].uv;
    face.screenUv = corners[index].uv;
    face.texel = texelFetch(tiles, ivec2(index, gl_PrimitiveIDIn), 0).rgb;
    face.shades[0] = renamed[index] * corners[index].weights[gl_PrimitiveIDIn];
    face.shades[1] = texture(tiles, 0.2 + 0.6 * corners[index].uv).rgb;
    gl_Position = mvp * mix(center, gl_in[index].gl_Position, share);
    EmitVertex();
}

void main() {
    vec4 center = (gl_in[0].gl_Position + gl_in[1].gl_Position + gl_in[2].gl_Position) / 3.0;
    for (int index = 0; index < 3; index++) {
        emit(index, center);
    }
}
