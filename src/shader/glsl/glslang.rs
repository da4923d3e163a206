//! The calls into glslang. Its safe wrapper cannot preprocess without also compiling.

use std::ffi::{CStr, CString, c_char};
use std::ptr::NonNull;

use glslang_sys as sys;

use crate::shader::StageKind;

/// One shader object, and everything that it points to.
struct Shader {
    handle: NonNull<sys::glslang_shader_t>,
    input: Box<sys::glslang_input_t>,
    _text: CString,
    _limits: Box<glslang::limits::ResourceLimits>,
}

struct Program(NonNull<sys::glslang_program_t>);

/// # Safety
/// `pointer` is null or points to a string that ends in NUL.
unsafe fn string(pointer: *const c_char) -> String {
    // SAFETY: not null here, and terminated by the caller's promise.
    if pointer.is_null() {
        String::new()
    } else {
        unsafe { CStr::from_ptr(pointer) }
            .to_string_lossy()
            .into_owned()
    }
}

impl Shader {
    /// The shader, preprocessed. The error is glslang's log.
    fn new(text: &str, kind: StageKind) -> Result<Self, String> {
        glslang::Compiler::acquire().ok_or("glslang cannot start")?;
        let text = CString::new(text).map_err(|_| "the shader holds a NUL byte")?;
        let limits = Box::<glslang::limits::ResourceLimits>::default();
        let input = Box::new(sys::glslang_input_t {
            language: sys::glslang_source_t::GLSL,
            stage: match kind {
                StageKind::Vertex => sys::glslang_stage_t::Vertex,
                StageKind::Fragment => sys::glslang_stage_t::Fragment,
                StageKind::TessControl => sys::glslang_stage_t::TesselationControl,
                StageKind::TessEvaluation => sys::glslang_stage_t::TesselationEvaluation,
                StageKind::Geometry => sys::glslang_stage_t::Geometry,
                StageKind::Compute => sys::glslang_stage_t::Compute,
            },
            client: sys::glslang_client_t::Vulkan,
            client_version: sys::glslang_target_client_version_t::Vulkan1_0,
            target_language: sys::glslang_target_language_t::SPIRV,
            target_language_version: sys::glslang_target_language_version_t::SPIRV1_0,
            code: text.as_ptr(),
            default_version: 460,
            default_profile: sys::glslang_profile_t::Core,
            force_default_version_and_profile: 0,
            forward_compatible: 0,
            messages: sys::glslang_messages_t::DEFAULT,
            // `ResourceLimits` is a transparent wrapper of the C struct.
            resource: std::ptr::from_ref(&*limits).cast(),
            callbacks: sys::glsl_include_callbacks_s {
                include_system: None,
                include_local: None,
                free_include_result: None,
            },
            callbacks_ctx: std::ptr::null_mut(),
        });
        // SAFETY: glslang is initialised, and `input` and what it points to are on the heap and
        // live as long as the handle, which `Self` owns.
        let handle = NonNull::new(unsafe { sys::glslang_shader_create(&*input) })
            .ok_or("glslang refused the shader")?;
        let shader = Self {
            handle,
            input,
            _text: text,
            _limits: limits,
        };
        let options = sys::glslang_shader_options_t::AUTO_MAP_BINDINGS.0
            | sys::glslang_shader_options_t::AUTO_MAP_LOCATIONS.0
            | sys::glslang_shader_options_t::VULKAN_RULES_RELAXED.0;
        // SAFETY: the handle and the input are alive.
        let done = unsafe {
            sys::glslang_shader_set_options(handle.as_ptr(), options);
            sys::glslang_shader_preprocess(handle.as_ptr(), &*shader.input)
        };
        if done == 0 {
            Err(shader.log())
        } else {
            Ok(shader)
        }
    }

    fn log(&self) -> String {
        // SAFETY: the handle is alive, and returns a terminated string that it owns.
        unsafe { string(sys::glslang_shader_get_info_log(self.handle.as_ptr())) }
    }
}

impl Drop for Shader {
    fn drop(&mut self) {
        // SAFETY: the handle is owned, and any program that used it was dropped before.
        unsafe { sys::glslang_shader_delete(self.handle.as_ptr()) }
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        // SAFETY: the handle is owned, and not used again.
        unsafe { sys::glslang_program_delete(self.0.as_ptr()) }
    }
}

/// Expands macros and conditions. Every token stays on its line.
pub fn preprocess(text: &str, kind: StageKind) -> Result<String, String> {
    let shader = Shader::new(text, kind)?;
    // SAFETY: the handle is alive, and returns a terminated string that it owns.
    Ok(unsafe {
        string(sys::glslang_shader_get_preprocessed_code(
            shader.handle.as_ptr(),
        ))
    })
}

/// SPIR-V, with only the locations and bindings that the text gives.
pub fn compile(text: &str, kind: StageKind, keeps_lines: bool) -> Result<Vec<u32>, String> {
    let shader = Shader::new(text, kind)?;
    // SAFETY: the handle and the input are alive, and the shader has been preprocessed.
    if unsafe { sys::glslang_shader_parse(shader.handle.as_ptr(), &*shader.input) } == 0 {
        return Err(shader.log());
    }
    // SAFETY: takes nothing.
    let program = Program(
        NonNull::new(unsafe { sys::glslang_program_create() }).ok_or("glslang is out of memory")?,
    );
    let (handle, rules) = (
        program.0.as_ptr(),
        sys::glslang_messages_t::VULKAN_RULES.0 | sys::glslang_messages_t::SPV_RULES.0,
    );
    // SAFETY: the shader is parsed and outlives the program, which is declared after it. Code is
    // generated only after a link that succeeded, into a buffer of the size that glslang gave.
    unsafe {
        sys::glslang_program_add_shader(handle, shader.handle.as_ptr());
        if sys::glslang_program_link(handle, rules) == 0 {
            return Err(string(sys::glslang_program_get_info_log(handle)));
        }
        let mut options = sys::glslang_spv_options_t {
            generate_debug_info: keeps_lines,
            disable_optimizer: true,
            validate: true,
            // SAFETY: the rest are flags and pointers, for which zero is false and none.
            ..std::mem::zeroed()
        };
        sys::glslang_program_SPIRV_generate_with_options(handle, shader.input.stage, &mut options);
        let mut words = vec![0; sys::glslang_program_SPIRV_get_size(handle)];
        sys::glslang_program_SPIRV_get(handle, words.as_mut_ptr());
        Ok(words)
    }
}
