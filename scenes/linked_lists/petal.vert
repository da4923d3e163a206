#version 430 core
// Bends a square into a pointed petal along +y, cupped toward -z.

in vec2 position;

out vec3 eye_position;
out vec3 eye_normal;
out vec3 glass_color;
out float rim;

uniform mat4 model_view;
uniform mat4 projection;
uniform vec3 foot;
uniform vec3 tip;

const float PI = 3.14159265;
const float WIDTH = 0.3, BOW = 0.14, CUP = 0.9, TWIST = 0.25;

void main() {
    float along = 0.5 + 0.5 * position.y;
    float x = WIDTH * position.x * sin(PI * along);
    vec3 point = vec3(x, along, BOW * sin(PI * along) - CUP * x * x + TWIST * x);
    vec3 normal = vec3(2.0 * CUP * x - TWIST, -BOW * PI * cos(PI * along), 1.0);

    eye_position = (model_view * vec4(point, 1.0)).xyz;
    eye_normal = mat3(model_view) * normal;
    glass_color = mix(foot, tip, smoothstep(0.25, 0.9, along));
    rim = position.x;
    gl_Position = projection * vec4(eye_position, 1.0);
}
