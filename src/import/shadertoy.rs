//! Shadertoy's JSON, as its API gives it or as its site exports it.

use serde_json::{Value as Json, json};

use super::draft::Draft;
use super::stand_ins::StandIn;
use crate::diagnostic::{Report, Result};
use crate::files::Location;
use crate::scene::SoundRows;
use crate::shader::{CHANNELS, ShaderFile};

const CUBE: &str = "cube_a";

/// The ids of the site's own cube maps, for exports that name no kind.
const CUBE_IDS: [&str; 6] = ["XdX3zn", "4dX3zn", "XsX3zn", "4sX3zn", "XsfGzn", "4sfGzn"];

/// Each tab that others can read: its framebuffer, the end of its title, its two kinds of id, and
/// the picture that the site shows for it.
const BUFFERS: [(&str, &str, [&str; 2], &str); 5] = [
    ("buffer_a", " A", ["257", "4dXGR8"], "buffer00.png"),
    ("buffer_b", " B", ["258", "XsXGR8"], "buffer01.png"),
    ("buffer_c", " C", ["259", "4sXGR8"], "buffer02.png"),
    ("buffer_d", " D", ["260", "XdfGR8"], "buffer03.png"),
    (CUBE, "Cube A", ["41", "4dX3Rr"], "cubemap00.png"),
];

/// The first of these keys that it has. Exports write numbers and flags as text, or not.
fn text(object: &Json, keys: &[&str]) -> String {
    let value = keys
        .iter()
        .find_map(|key| object.get(key).filter(|value| !value.is_null()));
    value.map_or(String::new(), |value| {
        value.as_str().map_or(value.to_string(), str::to_owned)
    })
}

fn list<'a>(object: &'a Json, key: &str) -> &'a [Json] {
    object[key].as_array().map_or(&[], Vec::as_slice)
}

struct Tab<'a> {
    keys: &'a Json,
    kind: String,
    title: String,
    /// Its framebuffer, if it has one.
    target: Option<&'static str>,
}

impl<'a> Tab<'a> {
    fn new(keys: &'a Json) -> Self {
        let (kind, title) = (text(keys, &["type"]), text(keys, &["name"]));
        let kind = if kind.is_empty() {
            "image".into()
        } else {
            kind
        };
        let id = text(&keys["outputs"][0], &["id"]);
        let by_id = BUFFERS
            .iter()
            .find(|(.., ids, _)| ids.contains(&id.as_str()));
        let known = by_id
            .or(BUFFERS.iter().find(|(_, end, ..)| title.ends_with(end)))
            .map(|(name, ..)| *name);
        let (target, title) = match kind.as_str() {
            "buffer" => (
                known,
                known.map_or(title, |name| {
                    format!("Buffer {}", name[name.len() - 1..].to_uppercase())
                }),
            ),
            "cubemap" => (Some(CUBE), "Cube A".into()),
            "common" => (None, "Common".into()),
            _ => (None, "Image".into()),
        };
        Self {
            keys,
            kind,
            title,
            target,
        }
    }
}

pub fn declare(draft: &mut Draft) -> Result<()> {
    let files = draft.loader.files;
    let unreadable = |reason: String| {
        Report::error(format!(
            "`{}` is no Shadertoy export: {reason}",
            files.name(draft.location)
        ))
        .hint("save the answer of Shadertoy's API, or an export from its site")
    };
    let export: Json = serde_json::from_str(&files.text(draft.location)?.text)
        .map_err(|error| unreadable(error.to_string()))?;
    let all = export
        .as_array()
        .map_or(list(&export, "shaders"), Vec::as_slice);
    let first = all.first().unwrap_or(&export);
    let shader = first.get("Shader").or(first.get("shader")).unwrap_or(first);
    let tabs: Vec<Tab> = list(shader, "renderpass").iter().map(Tab::new).collect();
    if !tabs.iter().any(|tab| tab.kind == "image") {
        return Err(unreadable("it has no Image tab".into()));
    }
    if all.len() > 1 {
        draft.warn(
            format!(
                "the export has {} shaders, and the first is shown",
                all.len()
            ),
            "save each of the others to a file of its own",
        );
    }
    draft.keys["title"] = shader["info"]["name"].as_str().into();

    let mut common = "";
    for tab in &tabs {
        match (tab.kind.as_str(), tab.target) {
            ("common", _) => common = "#include \"Common\"\n",
            ("image", _) => {}
            (_, Some(CUBE)) => draft.add_framebuffer(CUBE, cube_keys()),
            // What a pass discards stays as it was.
            (_, Some(name)) => draft.add_framebuffer(name, json!({"color": "rgba32f", "persistent": text(tab.keys, &["code"]).contains("discard")})),
            (kind, None) => {
                draft.warn(format!("the shader's {kind} tab is left out"), "only Common, Buffer A to D, Cube A and Image are run");
                continue;
            }
        }
        draft.provide(&tab.title, text(tab.keys, &["code"]));
    }
    for kind in ["buffer", "cubemap", "image"] {
        for tab in tabs
            .iter()
            .filter(|tab| tab.kind == kind && (kind == "image" || tab.target.is_some()))
        {
            add_passes(draft, tab, &tabs, common)?;
        }
    }
    Ok(())
}

fn cube_keys() -> Json {
    json!({"color": "rgba16f", "cube": true, "size": [1024, 1024]})
}

fn add_passes(draft: &mut Draft, tab: &Tab, tabs: &[Tab], common: &str) -> Result<()> {
    let mut inputs = json!({});
    for input in list(tab.keys, "inputs") {
        inputs[format!("iChannel{}", text(input, &["channel"]))] = channel(draft, input, tabs)?;
    }
    let footer = if tab.target == Some(CUBE) {
        "#include \"builtin:shaders/viewer/cube_face.glsl\"\n"
    } else {
        ""
    };
    let wrapper = format!("{common}#include \"{}\"\n{footer}", tab.title);
    let shader = draft.provide(&format!("{}.frag", tab.title), wrapper);
    // On the site a channel may be left empty or unused, and neither is a fault.
    let code = ShaderFile::read(draft.loader.files, &shader, &draft.place)?.unit;
    let mut used = json!({});
    for name in CHANNELS
        .into_iter()
        .filter(|name| code.mentions(name) || code.mentions("iChannelResolution"))
    {
        used[name] = inputs.get(name).cloned().unwrap_or("black".into());
    }
    let mut pass = json!({"name": tab.target.unwrap_or("image"), "target": tab.target, "fragment": shader, "inputs": used});
    if tab.target != Some(CUBE) {
        draft.add_pass(pass);
        return Ok(());
    }
    let for_each_face = |pass: &mut Json, target: &str| {
        pass["target"] = json!({"framebuffer": target, "layer": "$iteration"});
        pass["iterations"] = 6.into();
        pass["uniforms"] = json!({"framewright_face": "$iteration"});
    };
    let reads_itself = pass["inputs"]
        .as_object()
        .is_some_and(|inputs| inputs.values().any(|input| input["image"] == CUBE));
    // All six faces have to see the frame before.
    for_each_face(&mut pass, if reads_itself { "next_cube" } else { CUBE });
    draft.add_pass(pass);
    if reads_itself {
        draft.add_framebuffer("next_cube", cube_keys());
        let mut copy = json!({"name": "keep_cube", "fragment": "builtin:shaders/viewer/cube_copy.frag", "inputs": {"iChannel0": {"image": "next_cube", "filter": "nearest"}}});
        for_each_face(&mut copy, CUBE);
        draft.add_pass(copy);
    }
    Ok(())
}

/// The entry of `inputs` for one channel.
fn channel(draft: &mut Draft, input: &Json, tabs: &[Tab]) -> Result<Json> {
    let (kind, id, path) = (
        text(input, &["ctype", "type"]),
        text(input, &["id"]),
        text(input, &["src", "filepath"]),
    );
    let kind = match kind.as_str() {
        "" if CUBE_IDS.contains(&id.as_str()) => "cubemap",
        "" => "texture",
        stated => stated,
    };
    let sampler = &input["sampler"];
    let filter = match text(sampler, &["filter"]).as_str() {
        "nearest" => "nearest",
        "linear" => "linear",
        _ => "trilinear",
    };
    let wrap = if text(sampler, &["wrap"]) == "clamp" {
        "clamp"
    } else {
        "repeat"
    };
    let by_output = tabs
        .iter()
        .filter(|tab| !id.is_empty() && text(&tab.keys["outputs"][0], &["id"]) == id)
        .find_map(|tab| tab.target);
    let by_preview = BUFFERS
        .iter()
        .find(|(.., ids, preview)| path.ends_with(preview) || ids.contains(&id.as_str()))
        .map(|(name, ..)| *name);
    let image = match (kind, by_output.or(by_preview)) {
        ("keyboard", _) => return Ok(json!({"image": "keyboard", "filter": "nearest"})),
        ("buffer" | "cubemap", Some(name)) if draft.has_framebuffer(name) => name.to_owned(),
        ("cubemap", Some(CUBE)) => {
            draft.add_texture("no_cube", json!({"data": vec![0; 24], "size": [1, 1]}))?;
            "no_cube".into()
        }
        ("buffer", _) => "black".into(),
        _ => media(
            draft,
            kind,
            if path.is_empty() { &id } else { &path },
            sampler,
        )?,
    };
    Ok(json!({"image": image, "filter": filter, "wrap": wrap}))
}

/// Declares the texture, and gives its name.
fn media(draft: &mut Draft, kind: &str, path: &str, sampler: &Json) -> Result<String> {
    let [is_flipped, is_srgb] = ["vflip", "srgb"].map(|key| text(sampler, &[key]) == "true");
    let is_sound = ["music", "musicstream", "mic"].contains(&kind);
    let mut paths = vec![path.to_owned()];
    if let ("cubemap", Some((stem, extension))) = (kind, path.rsplit_once('.')) {
        paths.extend((1..6).map(|face| format!("{stem}_{face}.{extension}")));
        if is_flipped {
            paths.swap(2, 3);
        }
    }
    let found: Option<Vec<String>> = paths
        .iter()
        .map(|path| Some(draft.path(&find(draft, path)?)))
        .collect();
    let keys = match found
        .filter(|_| !["webcam", "mic", "musicstream"].contains(&kind))
        .as_deref()
    {
        Some([file]) if is_sound => json!({"file": file, "sound": "both"}),
        Some([file]) if kind == "volume" => json!({"file": file}),
        // The site's flip is what puts a picture upright.
        Some([file]) => json!({"file": file, "flip": !is_flipped, "srgb": is_srgb}),
        Some(faces) => json!({"faces": faces, "flip": is_flipped, "srgb": is_srgb}),
        None => {
            let stand_in = match kind {
                "cubemap" => StandIn::Sky,
                "volume" => StandIn::Volume,
                "video" | "webcam" => StandIn::TestCard,
                _ if is_sound => StandIn::Silence(SoundRows::Both),
                _ => StandIn::Noise,
            };
            let message = format!(
                "the {kind} `{path}` is missing, and {} stands in for it",
                stand_in.description()
            );
            draft.warn(
                message,
                "put its file beside the export; nothing is fetched",
            );
            stand_in.keys(draft)
        }
    };
    let declared = draft.keys["textures"]
        .as_object()
        .into_iter()
        .flatten()
        .find(|(_, other)| **other == keys);
    if let Some((name, _)) = declared {
        return Ok(name.clone());
    }
    let name = format!("media{}", draft.assets.textures.len());
    draft.add_texture(&name, keys)?;
    Ok(name)
}

/// By its whole path in the export's folder or one above, else by its name beside the export.
fn find(draft: &Draft, path: &str) -> Option<Location> {
    const MOST_LEVELS: usize = 4;
    let path = path.trim_start_matches('/');
    let whole =
        (0..=MOST_LEVELS).map(|levels| draft.location.beside(&("../".repeat(levels) + path)));
    let alone = draft.location.beside(path.rsplit('/').next()?);
    whole
        .chain([alone])
        .find(|location| draft.loader.files.bytes(location).is_ok())
}
