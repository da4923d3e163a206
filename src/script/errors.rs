//! Lua's errors, as diagnostics with places in the user's files.

use mlua::{Error, Lua};

use super::host::{CHUNK, Host, RUNTIME, host};
use crate::diagnostic::{Place, Report, nearest};

/// The first `script#N:LINE:` in a message or traceback.
fn first_place(host: &Host, text: &str) -> Option<Place> {
    text.split(CHUNK).skip(1).find_map(|rest| {
        let mut parts = rest.split(':');
        host.place(parts.next()?, parts.next()?.parse().ok()?)
    })
}

pub fn report(lua: &Lua, error: &Error) -> Report {
    let host = host(lua);
    match error {
        Error::CallbackError { traceback, cause } => {
            report(lua, cause).or_at(&first_place(&host, traceback).unwrap_or_default())
        }
        Error::WithContext { cause, .. } => report(lua, cause),
        Error::ExternalError(inner) => inner
            .downcast_ref::<Report>()
            .cloned()
            .unwrap_or_else(|| Report::error(inner.to_string())),
        Error::MemoryError(_) => {
            let message = format!(
                "the script needs more than {} MiB of memory",
                host.limits.script_mib
            );
            crate::limits::exceeded(message, "script_mib").or_at(&host.last_seen.lock())
        }
        Error::BadArgument { pos, cause, .. } => {
            Report::error(format!("bad argument #{pos}: {cause}"))
                .hint("methods are called with a colon, as in `frame:pass(\"name\")`")
        }
        Error::SyntaxError { message, .. } => {
            let error = first_place(&host, message)
                .unwrap_or_default()
                .error(without_place(message));
            error.hint("look for a missing `end`, comma or bracket, here or above")
        }
        Error::RuntimeError(text) => {
            let message = without_place(text.split("\nstack traceback:").next().unwrap_or(text));
            let place = first_place(&host, text).unwrap_or_default();
            place.error(&message).hint(hint(lua, &place, &message))
        }
        other => Report::error(other.to_string()),
    }
}

fn without_place(mut message: &str) -> String {
    while message.starts_with(CHUNK) || message.starts_with(&format!("{RUNTIME}:")) {
        let Some((_, rest)) = message.split_once(": ") else {
            break;
        };
        message = rest;
    }
    message.to_owned()
}

fn hint(lua: &Lua, place: &Place, message: &str) -> String {
    let name = message
        .rsplit('\'')
        .nth(1)
        .filter(|_| message.contains("a nil value"));
    match name {
        Some("os" | "io" | "debug" | "package" | "dofile" | "loadfile") => {
            "scripts cannot reach the system: use `frame.time` for the time, and `require` for other scripts".into()
        }
        Some(name) => {
            let text = place.source().map_or("", |source| &source.text);
            let mut known: Vec<String> = text.split(|c: char| !c.is_alphanumeric() && c != '_').map(Into::into).collect();
            let globals = lua.globals();
            let libraries = ["math", "table", "string", "mat4"].iter().filter_map(|library| globals.get(*library).ok());
            for table in libraries.chain([globals.clone()]) {
                known.extend(table.pairs::<String, mlua::Value>().flatten().map(|(key, _)| key));
            }
            known.retain(|word| word != name);
            known.sort();
            nearest(name, &known).map_or_else(|| format!("`{name}` has no value here"), |other| format!("did you mean `{other}`?"))
        }
        None if message.contains("stack overflow") => "a function calls itself without end".into(),
        None => "the script stopped at this line".into(),
    }
}
