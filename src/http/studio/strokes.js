/** Takes the held keys to the server in order. Merged like other changes, a tap would vanish. */

import { request, scenePath } from "./api.js";
import { outbox } from "./outboxes.js";
import { isStreamBehind } from "./stage.js";
import { shownName } from "./state.js";
import { isPrivate, setView } from "./steering.js";
import { sleep } from "./tasks.js";

/** Each set of keys stays with the server at least this long, so that a frame can see it. */
const DWELL_MILLISECONDS = 35;
const POLL_MILLISECONDS = 5;

/** @type {{keys: string[], changed: string[]}[]} Sets that have not left yet. */
let waiting = [];
/** @type {{name: string | null, isShared: boolean} | null} Where this page has keys down. */
let holding = null;
let isSending = false;

const isOnItsWay = () => (isPrivate() ? isStreamBehind() : "keys" in outbox("view").pending);

async function sendAll() {
  isSending = true;
  for (let next = waiting.shift(); next; next = waiting.shift()) {
    setView({ keys: next.keys });
    holding = next.keys.length > 0 ? { name: shownName(), isShared: !isPrivate() } : null;
    while (isOnItsWay()) await sleep(POLL_MILLISECONDS);
    await sleep(DWELL_MILLISECONDS);
  }
  isSending = false;
}

/**
 * Joins the last set that waits, unless a key would then change twice in it.
 * @param {string[]} keys All that are held now.
 * @param {string[]} changed Those that have just gone down or up.
 */
export function sendKeys(keys, changed) {
  const last = waiting.at(-1);
  if (!last || changed.some((key) => last.changed.includes(key))) waiting.push({ keys, changed });
  else Object.assign(last, { keys, changed: [...last.changed, ...changed] });
  if (!isSending) sendAll();
}

/**
 * Drops what waits, and releases the keys in the room that has them.
 * @returns {boolean} Whether a private view had keys down, which are the caller's to release.
 */
export function abandonKeys() {
  const held = holding;
  [waiting, holding] = [[], null];
  if (held?.isShared) outbox("view", held.name).post({ keys: [] });
  return held?.isShared === false;
}

/** A page that closes cannot wait for its turn in the outbox. */
export function releaseBeforeClosing() {
  if (!holding?.isShared && !("keys" in outbox("view").pending)) return;
  const options = { method: "PATCH", body: { keys: [] }, keepalive: true };
  request(scenePath(shownName(), "view"), options).catch(() => {});
}
