// A pass that writes only depth needs no fragment shader.

var<uniform> mvp: mat4x4f;

@vertex
fn place(@location(0) position: vec4f) -> @builtin(position) vec4f {
    return mvp * position;
}
