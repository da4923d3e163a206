#version 410 core

in vec3 position;
in vec3 normal;

out Corner {
    vec3 place;
    vec3 normal;
} corner;

uniform mat4 view;
uniform mat4 projection;

void main()
{
    vec4 place = view * vec4(position, 1.0);
    corner.place = place.xyz;
    corner.normal = mat3(view) * normal;
    gl_Position = projection * place;
}
