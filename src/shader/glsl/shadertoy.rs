//! What a shader with `mainImage` may use without declaring it, on Shadertoy and in its extension
//! for VS Code.

use wgpu::TextureViewDimension as Dimension;

use super::{RENAMED, Rewrite};
use crate::shader::unit::directive;

pub const CHANNELS: [&str; 4] = ["iChannel0", "iChannel1", "iChannel2", "iChannel3"];

/// `@` stands for the prefix of a changed name.
#[rustfmt::skip]
const INPUTS: &[(&str, &str)] = &[
    ("iResolution", "uniform vec3 iResolution;"),
    ("iTime", "uniform float iTime;"),
    ("iGlobalTime", "uniform float iGlobalTime;"),
    ("iTimeDelta", "uniform float iTimeDelta;"),
    ("iFrame", "uniform int iFrame;"),
    ("iMouse", "uniform vec4 iMouse;"),
    ("iSampleRate", "const float iSampleRate = 44100.0;"),
    ("iFrameRate", "uniform float @delta; float iFrameRate = 1.0 / @delta;"),
    ("iDate", "uniform float @u_time; vec4 iDate = vec4(2000.0, 0.0, 1.0, @u_time);"),
    ("iChannelTime", "uniform float @time; float iChannelTime[4] = float[](@time, @time, @time, @time);"),
];

/// The macro that tells the compiler what a channel is bound to. None for another name.
pub fn channel_define(name: &str, dimension: Dimension) -> Option<(String, String)> {
    let sampler = match dimension {
        Dimension::D1 | Dimension::D2 => "sampler2D",
        Dimension::Cube => "samplerCube",
        _ => "sampler3D",
    };
    CHANNELS
        .contains(&name)
        .then(|| (format!("FW_{name}"), sampler.into()))
}

pub fn supply(rewrite: &mut Rewrite) {
    let Rewrite {
        tokens,
        header,
        footer,
        defines,
        ..
    } = rewrite;
    if tokens.find("mainImage").is_none() {
        return;
    }
    let declarations = tokens.declarations();
    let is_declared = |name: &str| {
        declarations
            .iter()
            .flat_map(|d| &d.declarators)
            .any(|d| tokens.get(d.name) == name)
    };
    let is_needed = |name: &str| tokens.find(name).is_some() && !is_declared(name);
    for (_, declaration) in INPUTS.iter().filter(|(name, _)| is_needed(name)) {
        *header += &declaration.replace('@', RENAMED);
    }
    let (needs_sizes, mut sizes) = (is_needed("iChannelResolution"), Vec::new());
    for name in CHANNELS {
        let bound = defines
            .iter()
            .find(|(defined, _)| defined.strip_prefix("FW_") == Some(name))
            .map(|(_, sampler)| sampler.as_str());
        if !is_needed(name) && (is_declared(name) || bound.is_none() || !needs_sizes) {
            sizes.push("vec3(0)".into());
            continue;
        }
        *header += &format!("uniform {} {name};", bound.unwrap_or("sampler2D"));
        sizes.push(format!(
            "vec3(textureSize({name}, 0){})",
            if bound == Some("sampler3D") {
                ""
            } else {
                ", 1"
            }
        ));
    }
    if needs_sizes {
        *header += &format!("vec3 iChannelResolution[4] = vec3[]({});", sizes.join(", "));
    }
    if tokens
        .find_all("main")
        .iter()
        .all(|at| tokens.before(*at) != "void")
    {
        *footer += &"layout(location = 0) out vec4 @shade; void main() { mainImage(@shade, gl_FragCoord.xy); }".replace('@', RENAMED);
    }
}

/// What a line of the extension for VS Code becomes. None for any other line.
pub fn extension_line(line: &str) -> Option<String> {
    if let Some(rest) = directive(line, "iUniform") {
        let declaration = [" in ", " in{", " step "]
            .iter()
            .fold(rest, |rest, word| rest.split(word).next().unwrap_or(rest));
        return Some(format!(
            "uniform {};",
            declaration.replace("color3", "vec3").trim_end_matches(';')
        ));
    }
    if directive(line, "iKeyboard").is_some() {
        return Some(keyboard_declarations());
    }
    let name = line.trim_start().strip_prefix('#')?;
    (name.starts_with("iChannel") || name.starts_with("StrictCompatibility")).then(String::new)
}

fn keyboard_declarations() -> String {
    let named = [
        ("Backspace", 8),
        ("Tab", 9),
        ("Enter", 13),
        ("Shift", 16),
        ("Ctrl", 17),
        ("Alt", 18),
        ("Escape", 27),
        ("Space", 32),
        ("LeftArrow", 37),
        ("UpArrow", 38),
        ("RightArrow", 39),
        ("DownArrow", 40),
    ];
    let letters = ('0'..='9')
        .chain('A'..='Z')
        .map(|letter| (letter.to_string(), u32::from(letter)));
    let all = letters.chain(named.map(|(name, code)| (name.to_owned(), code)));
    let constants: String = all
        .map(|(name, code)| format!("const int Key_{name} = {code}; "))
        .collect();
    constants
        + "uniform sampler2D iKeyboard; bool isKeyDown(int key) { return texelFetch(iKeyboard, ivec2(key, 0), 0).r > 0.5; }"
}
