//! wgpu's GL back end declares blocks with no offsets, so OpenGL lays them out by its own rules.

use naga::{ArraySize, Handle, Module, Type, TypeInner};

/// Whether those rules, std140 for uniforms and std430 for buffers, put everything where it is.
pub fn is_as_opengl_has_it(module: &Module, ty: Handle<Type>, is_uniform: bool) -> bool {
    measure(module, ty, if is_uniform { 16 } else { 1 }).is_some()
}

/// Its alignment and size, or None if some part is elsewhere. `least` aligns all but vectors.
fn measure(module: &Module, ty: Handle<Type>, least: u32) -> Option<(u32, u32)> {
    let vector = |size: u32, width: u8| {
        (
            size.next_power_of_two() * u32::from(width),
            size * u32::from(width),
        )
    };
    Some(match module.types[ty].inner {
        TypeInner::Scalar(scalar) | TypeInner::Atomic(scalar) => vector(1, scalar.width),
        TypeInner::Vector { size, scalar } => vector(size as u32, scalar.width),
        TypeInner::Matrix {
            columns,
            rows,
            scalar,
        } => {
            let alignment = vector(rows as u32, scalar.width).0.max(least);
            (alignment, alignment * columns as u32)
        }
        TypeInner::Array { base, size, stride } => {
            let (alignment, bytes) = measure(module, base, least)?;
            let length = if let ArraySize::Constant(length) = size {
                length.get()
            } else {
                1
            };
            (stride == bytes.next_multiple_of(alignment.max(least)))
                .then_some((alignment.max(least), stride.saturating_mul(length)))?
        }
        TypeInner::Struct { ref members, .. } => {
            let (mut widest, mut end) = (least, 0u32);
            for member in members {
                let (alignment, bytes) = measure(module, member.ty, least)?;
                (member.offset == end.next_multiple_of(alignment)).then_some(())?;
                (widest, end) = (widest.max(alignment), member.offset.saturating_add(bytes));
            }
            (widest, end.checked_next_multiple_of(widest)?)
        }
        _ => return None,
    })
}
