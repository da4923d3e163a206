// Moving each vertex along its normal gives an even outline. Scaling would miss the inside of the handle.

var<uniform> mvp: mat4x4f;
var<uniform> width: f32;
var<uniform> ink: vec4f;

@vertex
fn swell(@location(0) position: vec3f, @location(1) normal: vec3f) -> @builtin(position) vec4f {
    return mvp * vec4f(position + normal * width, 1.0);
}

@fragment
fn fill() -> @location(0) vec4f {
    return ink;
}
