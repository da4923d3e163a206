#version 150
uniform sampler2DShadow ShadowMap;
uniform sampler2D DepthMap;
in vec4 ShadowCoord;
out vec4 FragColor;

float lit(sampler2DShadow map) {
    return textureProjOffset(map, ShadowCoord, ivec2(1, -2));
}

void main() {
    float depth = textureProj(DepthMap, ShadowCoord).r;
    FragColor = vec4(textureProj(ShadowMap, ShadowCoord), lit(ShadowMap) * 0.7, depth * 0.8, 1.0);
}
