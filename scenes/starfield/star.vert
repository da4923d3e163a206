#version 330 core

in vec3 position;
in vec3 color;

flat out vec3 starColor;

uniform mat4 mvp;
uniform float time;
uniform float speed;

void main()
{
    // 0 is far and 1 is near. A star that passes the camera starts again at the back.
    float z = fract(position.z + time * speed);
    float size = 20.0 * z * z;

    // Tiny points would flicker, so they fade in.
    starColor = color * smoothstep(1.0, 7.0, size);
    gl_PointSize = size;
    gl_Position = mvp * vec4(position.xy, mix(-1000.0, -0.1, z), 1.0);
}
