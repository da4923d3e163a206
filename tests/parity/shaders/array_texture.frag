#version 330
uniform sampler2DArray stack;
in vec2 uv;
out vec4 color;

vec4 fetch(sampler2DArray layers, vec3 at) {
    return texelFetch(layers, ivec3(at.xy * textureSize(layers, 0).xy, at.z), 0);
}

void main() {
    vec3 at = vec3(fract(uv * vec2(4.0, 2.0)), floor(uv.x * textureSize(stack, 0).z));
    color = uv.y > 0.5 ? texture(stack, at) : fetch(stack, at);
}
