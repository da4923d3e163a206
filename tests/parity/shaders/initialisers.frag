#version 120
struct Stripe {
    vec3 color;
    float width;
};

const float THIRD = 1.0 / 3.0;
uniform float gain = 0.1, lift = THIRD * 0.25;
uniform vec3 axis = normalize(vec3(1, 2, 2));
uniform float steps[3] = float[](0.1, 0.35, 0.2);
uniform mat2 shear = mat2(0.8, 0.1, -0.3, 0.9);
uniform bool striped = true;
uniform int first = 1;
uniform Stripe stripe = Stripe(vec3(0.9, 0.4, 0.1), 0.25);
varying vec2 uv;

void main() {
    vec3 color = vec3(shear * uv, steps[int(uv.x * 2.0) + first]) * gain + lift * axis;
    gl_FragData[0] = vec4(striped && uv.y < stripe.width ? stripe.color * uv.x : color, 1.0);
}
