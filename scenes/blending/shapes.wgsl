// Neither shape reads what is under it: the blend unit does all the mixing.

struct Shapes {
    viewport_size: vec2f,
    destination: vec3f,
    color: vec4f,
    shift: f32,
}

var<uniform> shapes: Shapes;

struct Vertex {
    @builtin(position) clip: vec4f,
    @location(0) height: f32,
}

@vertex
fn fill(@location(0) position: vec4f) -> Vertex {
    return Vertex(position, position.y);
}

// Three bands, to show each blend over a light, a coloured and a dark ground.
@fragment
fn card(vertex: Vertex) -> @location(0) vec4f {
    let outer = select(vec3f(0.16, 0.19, 0.32), vec3f(0.96, 0.9, 0.78), vertex.height > 0.0);
    return vec4f(select(outer, shapes.destination, abs(vertex.height) < 0.33), 1.0);
}

// Round, whatever the shape of the cell.
@vertex
fn place(@location(0) position: vec2f) -> @builtin(position) vec4f {
    return vec4f(0.82 * position * shapes.viewport_size.y / shapes.viewport_size + vec2f(shapes.shift, 0.0), 0.0, 1.0);
}

@fragment
fn disc() -> @location(0) vec4f {
    return shapes.color;
}
