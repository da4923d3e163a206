/**
 * The address: `#/` is the gallery, `#/wall` the room's drafts, `#/scene/NAME?QUERY` a scene, and
 * `#token=T` a way in.
 */

/** @import * as T from "./types.js" */
import { keepToken, queryText } from "./api.js";
import { connect, loadScene } from "./connection.js";
import { editsOf } from "./edits.js";
import { readLink } from "./query.js";
import { sceneState, state, update } from "./state.js";

/**
 * @param {string} name
 * @param {T.Query} [query]
 */
export function sceneHash(name, query = {}) {
  const text = queryText(query);
  return `#/scene/${encodeURIComponent(name)}${text && `?${text}`}`;
}

/** @param {string} text */
function decode(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/**
 * @param {string} link
 * @returns {string | null}
 */
export function tokenIn(link) {
  const found = /#token=([^&]+)/.exec(link);
  return found && decode(found[1]);
}

/** @returns {boolean} Whether the address had a token, which is now kept out of sight. */
function takeToken() {
  const given = tokenIn(location.hash);
  if (given === null) return false;
  keepToken(given);
  history.replaceState(null, "", state.name === null ? "#/" : sceneHash(state.name));
  return true;
}

function followAddress() {
  const found = /^#\/scene\/([^?]+)\??(.*)$/.exec(location.hash);
  const name = found && decode(found[1]);
  const link = readLink(Object.fromEntries(new URLSearchParams(found?.[2])));
  const start = name === state.name ? { side: 0 } : { ...sceneState(), edits: editsOf(name) };
  update({ ...start, name, showsWall: location.hash === "#/wall", ...link });
  loadScene();
}

/**
 * Shows a scene as the room sees it.
 * @param {string} name
 */
export function openScene(name) {
  if (name === state.name) history.replaceState(null, "", sceneHash(name));
  else history.pushState(null, "", sceneHash(name));
  followAddress();
}

export function startRouter() {
  addEventListener("hashchange", () => (takeToken() ? connect() : followAddress()));
  takeToken();
  followAddress();
}
