// The fixed part of the vertex stage that draws the records of emulated stages. The compiler puts
// constants before it, and an entry point after it.

struct Raster {
    viewport: vec2f,
    point_size: f32,
    line_width: f32,
    // With several samples a pixel, OpenGL's lines are true rectangles.
    is_multisampled: u32,
}

@group(1) @binding(0) var<uniform> raster: Raster;
@group(1) @binding(1) var<storage> records: array<vec4u>;
// The records of each primitive, and in `w` its id.
@group(1) @binding(2) var<storage> primitives: array<vec4u>;

const NO_SLOT = 0xFFFFu;

struct Corner {
    position: vec4f,
    record: u32,
    // The record that gives flat values.
    provoking: u32,
    primitive_id: u32,
    point_coord: vec2f,
}

fn slot(record: u32, index: u32) -> vec4u {
    return records[record * SLOTS + index];
}

fn position_of(record: u32) -> vec4f {
    if POSITION == NO_SLOT {
        return vec4f();
    }
    return bitcast<vec4f>(slot(record, POSITION));
}

fn for_adapter(position: vec4f) -> vec4f {
    var moved = position;
    if HAS_OPENGL_DEPTH {
        moved.z = (moved.z + moved.w) * 0.5;
    }
    if REVERSES_DEPTH {
        moved.z = moved.w - moved.z;
    }
    if IS_MIRRORED {
        moved.y = -moved.y;
    }
    return moved;
}

fn shared_corner(record: u32) -> Corner {
    return Corner(position_of(record), record, record, 0u, vec2f());
}

fn corner_of(primitive: vec4u, index: u32) -> Corner {
    let record = primitive[index];
    return Corner(position_of(record), record, primitive[PROVOKING], primitive.w, vec2f());
}

fn own_corner(index: u32) -> Corner {
    return corner_of(primitives[index / CORNERS * ENTRY_STRIDE], index % CORNERS);
}

// A vertex of two triangles over the unit square. Those that stand for a triangle turn as it does,
// so that culling and `gl_FrontFacing` see the triangle.
fn in_quad(index: u32, primitive: vec4u) -> vec2u {
    let at = (vec2u(0x1Au, 0x34u) >> vec2u(index % 6u)) & vec2u(1u);
    if CORNERS == 3u {
        let edge_normal = cross(position_of(primitive.x).xyw, position_of(primitive.y).xyw);
        if dot(edge_normal, position_of(primitive.z).xyw) < 0.0 {
            return at.yx;
        }
    }
    return at;
}

fn moved_by_pixels(position: vec4f, pixels: vec2f) -> vec4f {
    return position + vec4f(2.0 * pixels * position.w / raster.viewport, 0.0, 0.0);
}

fn point_corner(index: u32) -> Corner {
    let primitive = primitives[index / (6u * CORNERS) * ENTRY_STRIDE];
    var corner = corner_of(primitive, index / 6u % CORNERS);
    var size = raster.point_size;
    if POINT_SIZE != NO_SLOT {
        size = bitcast<f32>(slot(corner.record, POINT_SIZE).x);
    }
    let at = vec2f(in_quad(index, primitive));
    corner.position = moved_by_pixels(corner.position, (at - 0.5) * max(size, 1.0));
    corner.point_coord = vec2f(at.x, select(at.y, 1.0 - at.y, POINT_FROM_TOP));
    return corner;
}

// From a line to its left edge, in pixels.
fn half_width(direction: vec2f) -> vec2f {
    let left = vec2f(-direction.y, direction.x);
    if raster.is_multisampled != 0u {
        return left / max(length(left), 1e-30) * raster.line_width * 0.5;
    }
    let is_steep = abs(direction.y) > abs(direction.x);
    let axis = select(vec2f(0.0, sign(left.y)), vec2f(sign(left.x), 0.0), is_steep);
    return axis * max(floor(raster.line_width + 0.5), 1.0) * 0.5;
}

fn line_corner(index: u32) -> Corner {
    let edges = select(1u, 3u, CORNERS == 3u);
    let primitive = primitives[index / (6u * edges) * ENTRY_STRIDE];
    let edge = index / 6u % edges;
    let start = position_of(primitive[edge]);
    let end = position_of(primitive[(edge + 1u) % CORNERS]);
    // No division by w, so that it holds for a line that passes the eye.
    let direction = (end.xy * start.w - start.xy * end.w) * raster.viewport;

    let at = in_quad(index, primitive);
    var corner = corner_of(primitive, (edge + at.x) % CORNERS);
    corner.position = moved_by_pixels(corner.position, half_width(direction) * (f32(at.y) * 2.0 - 1.0));
    return corner;
}
