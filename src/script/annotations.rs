//! The Lua API for the Lua language server. The classes of the tables come from the scene's types.

use serde_json::Value as Json;

use crate::scene::read::FromNode;
use crate::scene::{
    Buffer, Camera, Draw, DrawSettings, Framebuffer, Light, Mesh, Param, Pass, Settings, Test,
    Texture,
};

fn lua_type(schema: &Json) -> String {
    let either = |types: Vec<String>| {
        let unique: indexmap::IndexSet<String> = types.into_iter().collect();
        unique.into_iter().collect::<Vec<_>>().join("|")
    };
    if let Some(choices) = schema["anyOf"].as_array() {
        return either(choices.iter().map(lua_type).collect());
    }
    if let Some(words) = schema["enum"].as_array() {
        return either(words.iter().map(Json::to_string).collect());
    }
    match schema["type"].as_str() {
        Some("object") if schema["properties"]["translate"].is_object() => "Draw".into(),
        Some("object") if schema["additionalProperties"].is_object() => {
            format!(
                "table<string, {}|nil>",
                lua_type(&schema["additionalProperties"])
            )
        }
        Some("object") => "table".into(),
        Some("array") => format!("({})[]", lua_type(&schema["items"])),
        Some("integer") => "number".into(),
        Some(plain) => plain.into(),
        None => "Value".into(),
    }
}

fn class(name: &str, schema: &Json) -> String {
    let schema = if schema["anyOf"].is_array() {
        &schema["anyOf"][0]
    } else {
        schema
    };
    let field = |(key, property): (&String, &Json)| {
        let is_required = schema["required"]
            .as_array()
            .is_some_and(|keys| keys.iter().any(|required| required == key));
        let line = format!(
            "---@field {key}{} {} {}",
            if is_required { "" } else { "?" },
            lua_type(property),
            property["description"].as_str().unwrap_or("")
        );
        line.trim_end().to_owned() + "\n"
    };
    format!(
        "---@class {name}\n{}\n",
        schema["properties"]
            .as_object()
            .into_iter()
            .flatten()
            .map(field)
            .collect::<String>()
    )
}

pub fn annotations() -> String {
    let classes = [
        ("Settings", Settings::schema()),
        ("Param", Param::schema()),
        ("Texture", Texture::schema()),
        ("Mesh", Mesh::schema()),
        ("Framebuffer", Framebuffer::schema()),
        ("Buffer", Buffer::schema()),
        ("Camera", Camera::schema()),
        ("Light", Light::schema()),
        ("Material", DrawSettings::schema()),
        ("Draw", Draw::schema()),
        ("Pass", Pass::schema()),
        ("Test", Test::schema()),
    ];
    let classes: String = classes
        .iter()
        .map(|(name, schema)| class(name, schema))
        .collect();
    format!(
        "{}\n{classes}{}",
        include_str!("api.lua"),
        include_str!("../../scripts/runtime/vector.lua")
    )
}
