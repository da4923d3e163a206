//! glslang's log, as diagnostics in the user's own files and words.

use super::users_name;
use crate::diagnostic::Report;
use crate::shader::Unit;

const BUILTINS: &str = "texture textureLod texelFetch textureSize normalize length distance clamp \
    smoothstep fract floor reflect refract vec2 vec3 vec4 mat3 mat4 float gl_Position gl_FragCoord gl_FragColor";

/// `prefix_lines` stood before the unit's first line in what glslang read.
pub fn report(unit: &Unit, log: &str, prefix_lines: usize) -> Report {
    let mut report = Report::default();
    let mut last_line = None;
    for entry in log.lines().filter_map(|line| line.strip_prefix("ERROR: ")) {
        let located = entry
            .strip_prefix("0:")
            .and_then(|rest| rest.split_once(": "));
        let (line, text) = located.map_or((None, entry), |(line, text)| {
            (line.parse::<usize>().ok(), text)
        });
        // A second error on a line follows from the first.
        if text.contains("compilation terminated")
            || text.contains("compilation errors")
            || (line.is_some() && line == last_line)
        {
            continue;
        }
        last_line = line;
        let place = line.map_or_else(
            || unit.start(),
            |line| unit.line(line.saturating_sub(prefix_lines)),
        );
        let text = tidy(text);
        let (token, reason) = text
            .strip_prefix('\'')
            .and_then(|rest| rest.split_once("' : "))
            .unwrap_or(("", &text));
        let message = if token.trim().is_empty() {
            reason.to_owned()
        } else {
            format!("`{token}`: {reason}")
        };
        if reason.contains("memory exhausted") {
            let error = place.error("this is nested too deep for the compiler");
            return error.hint("name some of the parts, or move them into functions");
        }
        let error = place.error(message);
        report.add(match reason {
            _ if reason.contains("undeclared identifier") || reason.contains("no such field") => {
                unit.with_spelling_hint(error, token, BUILTINS)
            }
            _ if reason.contains("no matching overloaded function") => {
                error.hint("check the function's name, and the number and types of its arguments")
            }
            _ if reason.contains("syntax error") => {
                error.hint("look for a missing `;` or bracket, or a misspelt type, here and on the line before")
            }
            _ if reason.contains("cannot convert") || reason.contains("wrong operand types") => {
                error.hint("convert with a constructor such as `vec4(v, 1.0)`, or pick parts as in `v.xyz`")
            }
            _ if reason.contains("Missing entry point") => error.hint("define `void main()`, or `mainImage` as on Shadertoy"),
            _ => error.hint("this is the GLSL compiler's own message"),
        });
    }
    if report.0.is_empty() {
        let report = unit
            .start()
            .error(format!("the shader does not compile: {}", log.trim()));
        report.hint("undo the last change, or leave parts out, to find the line")
    } else {
        report
    }
}

/// Without the qualifiers that glslang spells out in every type.
fn tidy(text: &str) -> String {
    let noise = ["temp", "highp", "mediump", "lowp", "global", "smooth"];
    let words: Vec<&str> = text
        .split_whitespace()
        .filter(|word| !noise.contains(word))
        .collect();
    let mut text = users_name(&words.join(" "))
        .replace("from ' ", "from '")
        .replace("to ' ", "to '")
        .replace("type ' ", "type '");
    for size in 2..=4 {
        for (scalar, prefix) in [("float", ""), ("int", "i"), ("uint", "u"), ("bool", "b")] {
            text = text.replace(
                &format!("{size}-component vector of {scalar}"),
                &format!("{prefix}vec{size}"),
            );
        }
        text = text.replace(
            &format!("{size}X{size} matrix of float"),
            &format!("mat{size}"),
        );
    }
    text
}
