uniform sampler2D texture;
varying vec2 st;

void main() {
    vec4 sample = texture2D(texture, st);
    gl_FragColor = vec4(sample.rgb, 1.0);
}
