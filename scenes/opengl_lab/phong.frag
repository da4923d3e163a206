#version 330 core

in vec3 Position;
in vec3 Normal;
in vec2 TexCoord;

struct LightInfo {
    vec4 Position;
    vec3 La;
    vec3 L;
};

struct MaterialInfo {
    vec3 Kd;
    vec3 Ks;
    float Shininess;
    float Opacity;
};

uniform LightInfo Light;
uniform MaterialInfo Material;
uniform vec3 FogColor;
uniform sampler2D Tex1;

layout(location = 0) out vec4 FragColor;

void main()
{
    vec3 n = normalize(Normal);
    vec3 s = normalize(Light.Position.xyz - Position);
    vec3 h = normalize(s + normalize(-Position));

    vec3 albedo = Material.Kd * texture(Tex1, TexCoord).rgb;
    float diffuse = max(dot(s, n), 0.0);
    float specular = diffuse > 0.0 ? pow(max(dot(h, n), 0.0), Material.Shininess) : 0.0;
    vec3 color = Light.La * albedo + Light.L * (albedo * diffuse + Material.Ks * specular);

    // Light adds up in linear values, but the screen expects gamma.
    color = pow(color, vec3(1.0 / 2.2));
    FragColor = vec4(mix(color, FogColor, smoothstep(5.0, 13.0, length(Position))), Material.Opacity);
}
