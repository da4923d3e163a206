#version 400
subroutine vec3 Pattern(vec2 at);
subroutine void Finish(inout vec3 color);
subroutine uniform Pattern pattern;
subroutine uniform Finish finish;
in vec2 uv;
out vec4 FragColor;

subroutine(Pattern) vec3 rings(vec2 at) {
    return vec3(0.5 + 0.5 * cos(9.0 * length(at)), at);
}

subroutine(Pattern) vec3 ramp(vec2 at) {
    return vec3(at, 0.2);
}

subroutine(Finish) void keep(inout vec3 color) {}

subroutine(Finish) void invert(inout vec3 color) {
    color = 1.0 - color;
}

void main() {
    vec3 color = pattern(uv);
    finish(color);
    FragColor = vec4(color, 1.0);
}
