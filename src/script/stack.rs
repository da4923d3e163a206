//! Reading Lua's stack directly, where mlua's handles would cost ten times as much.

use std::ffi::c_int;

use mlua::ffi;

/// The bytes of the value at `index`, if it is a string.
///
/// # Safety
/// There is a value at `index`, and the bytes are not used after it has left the stack.
pub unsafe fn string_at<'a>(state: *mut ffi::lua_State, index: c_int) -> Option<&'a [u8]> {
    // SAFETY: a string is neither converted nor moved, and has the length that Lua says.
    unsafe {
        if ffi::lua_type(state, index) != ffi::LUA_TSTRING {
            return None;
        }
        let mut length = 0;
        let start = ffi::lua_tolstring(state, index, &mut length);
        Some(std::slice::from_raw_parts(start.cast(), length))
    }
}
