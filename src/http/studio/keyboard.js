/** In a scene that takes keys, the keyboard is the scene's while the picture has the focus. */

import { element } from "./dom.js";
import { steerFlight, stopFlight } from "./flight.js";
import { state, watch } from "./state.js";
import { setView } from "./steering.js";
import { abandonKeys, releaseBeforeClosing, sendKeys } from "./strokes.js";
import { canvas } from "./viewport.js";

const BROWSERS_OWN = ["Tab", "F5", "F11", "F12"];
/** Each finds the scene's name for a key within its `code`. */
const NAMED_CODES = [
  /^(?:Key|Digit|Arrow)(\w+)$/,
  /^(Shift|Control|Alt)(?:Left|Right)$/,
  /^(F[1-9]|F1[0-2]|Space|Enter|Backspace|Delete|Insert|Home|End|PageUp|PageDown)$/,
  /^(Minus|Equal|Comma|Period|Slash|Backslash|Semicolon|Quote|Backquote|BracketLeft|BracketRight)$/,
];

/** @type {Map<string, string>} The names of the keys that are down, by code: Shift has two. */
const down = new Map();

/**
 * @param {string} code
 * @returns {string | undefined} Such as "page_up" for "PageUp".
 */
const nameOf = (code) =>
  NAMED_CODES.map((pattern) => pattern.exec(code)?.[1])
    .find(Boolean)
    ?.replace(/(?<=[a-z])(?=[A-Z])/, "_")
    .toLowerCase();

const heldNames = () => [...new Set(down.values())].sort();
const isCapturing = () => Boolean(state.scene?.takes_keys) && document.activeElement === canvas;

/** @param {() => void} change Of the keys that are down. */
function changeKeys(change) {
  const before = heldNames();
  change();
  const keys = heldNames();
  const changed = [...before, ...keys].filter((key) => before.includes(key) !== keys.includes(key));
  if (changed.length === 0) return;
  sendKeys(keys, changed);
  steerFlight(keys);
}

const releaseAll = () => changeKeys(() => down.clear());

/** For when the view that the keys were pressed in is gone, or out of sight. */
function forgetAll() {
  down.clear();
  stopFlight();
  return abandonKeys();
}

/** @param {KeyboardEvent} event */
function press(event) {
  if (!isCapturing() || BROWSERS_OWN.includes(event.code)) return;
  // While Meta is down, macOS tells of no other key's release.
  if (event.metaKey) return releaseAll();
  const name = nameOf(event.code);
  if (event.ctrlKey && name !== "control") return;
  event.stopPropagation();
  if (event.code === "Escape") return canvas.blur();
  if (!name) return;
  event.preventDefault();
  if (!event.repeat) changeKeys(() => down.set(event.code, name));
}

function showHint() {
  const [hint, flies] = [element("key-hint"), Boolean(state.scene?.fly)];
  const offer = `Click the picture to ${flies ? "fly" : "give it the keys"}`;
  const use = flies ? "W A S D, E and Q fly" : "Keys go to the scene";
  hint.hidden = !state.scene?.takes_keys;
  hint.textContent = isCapturing() ? `${use} · Esc to leave` : offer;
}

export function startKeyboard() {
  // While the event descends, so before the shortcuts and the arrows on the picture.
  addEventListener("keydown", press, true);
  addEventListener("keyup", ({ code }) => changeKeys(() => down.delete(code)));
  addEventListener("pagehide", releaseBeforeClosing);
  // The picture is also told when the whole window loses the focus.
  canvas.addEventListener("blur", releaseAll);
  for (const type of ["focus", "blur"]) canvas.addEventListener(type, showHint);

  // A link, or a return to the room, replaces the private view.
  addEventListener("hashchange", forgetAll);
  watch(["name", "draft"], forgetAll);
  watch(["own"], () => state.own.view === null && forgetAll());
  watch(["visible"], () => !state.visible && forgetAll() && setView({ keys: [] }));
  watch(["scene"], () => {
    if (!state.scene?.takes_keys) releaseAll();
    showHint();
  });
}
