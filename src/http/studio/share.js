/** The frame on the screen as a link, a command, TOML or a file. None of them holds the token. */

/** @import * as T from "./types.js" */
import { address, explain, getFile, scenePath, token } from "./api.js";
import { button, element, fill, find, make, offerFile } from "./dom.js";
import { shellQuoted, tomlEntry } from "./format.js";
import { currentLook } from "./looks.js";
import { bufferQuery, exactQuery, linkQuery, lookQuery, valueOf } from "./query.js";
import { sceneHash } from "./router.js";
import { shownName, state } from "./state.js";

const REPLAYED =
  "This scene has state: the frame is made anew from frame 0, with the values as they are now.";
const UNEDITED = "The saved files show your draft; the links show the scene without your changes.";

const note = element("share-note");

/**
 * @param {string} title
 * @param {string} text
 */
function snippet(title, text) {
  const rows = Math.min(6, Math.max(text.split("\n").length, Math.ceil(text.length / 70)));
  const area = make("textarea", {
    readOnly: true,
    value: text,
    rows,
    ariaLabel: title,
    spellcheck: false,
  });
  const copy = make("button", { className: "quiet", ariaLabel: `Copy: ${title}` }, "Copy");
  copy.onclick = async () => {
    try {
      await navigator.clipboard.writeText(text);
      copy.textContent = "Copied";
    } catch {
      // A page that is served over plain HTTP to a room has no clipboard API.
      area.select();
      copy.textContent = document.execCommand("copy") ? "Copied" : "Selected";
    }
  };
  return make(
    "div",
    {},
    make("div", { className: "section-head" }, make("h3", {}, title), copy),
    area,
  );
}

/**
 * @param {string} name Of the scene.
 * @param {string} extension
 * @param {T.Query} query
 */
function download(name, extension, query) {
  const control = make("button", {}, `Save ${extension.toUpperCase()}`);
  control.onclick = async () => {
    note.textContent = "Rendering…";
    try {
      const file = await getFile(scenePath(shownName(), `frame.${extension}`), query);
      const parts = [
        name,
        query.buffer,
        query.layer && `layer${query.layer}`,
        query.level && `level${query.level}`,
        query.frame ?? `${Number(query.time).toFixed(3)}s`,
      ];
      offerFile(file, `${parts.filter(Boolean).join("-")}.${extension}`);
      note.textContent = "";
    } catch (error) {
      note.textContent = explain(error);
    }
  };
  return control;
}

/** @param {T.Scene} scene */
function valuesAsToml({ params }) {
  const entries = Object.entries(params);
  return entries
    .map(([name, param]) => tomlEntry(name, valueOf(name, param), param.type === "int"))
    .join("\n");
}

export function openShare() {
  const { scene } = state;
  if (!scene?.revision) return;
  // A draft's name is the right to change it, so what is passed on names the scene.
  const [name, look, frame] = [state.name ?? "", currentLook(), exactQuery()];
  const [seen, stored] = [
    { ...frame, ...lookQuery(look) },
    { ...frame, ...bufferQuery(look) },
  ];
  const curl = [
    "curl --fail",
    token() && '-H "Authorization: Bearer $FRAMEWRIGHT_TOKEN"',
    `-o ${shellQuoted(`${name}.png`)}`,
    shellQuoted(address(scenePath(name, "frame.png"), seen).href),
  ];
  const stream = address(scenePath(name, "stream.mjpg"), {
    ...lookQuery(look),
    ...(token() ? { token: "TOKEN" } : {}),
  });
  const toml = valuesAsToml(scene);
  note.textContent = [scene.stateful && REPLAYED, state.draft && UNEDITED]
    .filter(Boolean)
    .join(" ");
  fill(
    element("downloads"),
    ...["png", "jpg"].map((extension) => download(name, extension, seen)),
    ...["exr", "npy"].map((extension) => download(name, extension, stored)),
  );
  fill(
    element("snippets"),
    snippet("Link to this frame", new URL(sceneHash(name, linkQuery()), location.href).href),
    snippet("As curl", curl.filter(Boolean).join(" ")),
    toml && snippet("Values as TOML", toml),
    snippet("Live stream for VLC or OBS", stream.href),
  );
  find("share", HTMLDialogElement).showModal();
}

export function startShare() {
  button("open-share").onclick = openShare;
}
