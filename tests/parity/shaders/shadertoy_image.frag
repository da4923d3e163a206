void mainImage(out vec4 fragColor, in vec2 fragCoord) {
    vec2 uv = fragCoord / iResolution.xy;
    vec4 stored = texelFetch(iChannel0, ivec2(uv * iChannelResolution[0].xy), 0);
    fragColor = mix(stored, texture(iChannel1, uv), step(0.625, uv.x)) * iResolution.z;
}
