#version 330 core

in vec2 TexCoord;
layout(location = 0) out vec4 Albedo;
layout(location = 1) out uint Id;

struct PaintInfo {
    vec3 tint;
    int id;
};
uniform PaintInfo Paint;
uniform sampler2D Tex;

void main()
{
    Albedo = vec4(GAIN * Paint.tint * texture(Tex, TexCoord).rgb, 1.0);
    Id = uint(Paint.id);
}
