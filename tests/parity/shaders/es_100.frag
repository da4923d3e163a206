#version 100
#if defined(GL_ES) && defined(GL_FRAGMENT_PRECISION_HIGH) && __VERSION__ == 100
precision highp float;
const float BLUE = 0.8;
#else
precision mediump float;
const float BLUE = 0.0;
#endif

uniform vec2 u_resolution;
varying lowp vec3 v_color;

float round(float x) {
    return floor(x + 0.25);
}

void main() {
    float band = round(4.0 * gl_FragCoord.y / u_resolution.y) / 4.0;
    gl_FragColor = vec4(v_color.rg, BLUE * band, 1.0);
}
