/** The keys, and the list of them that `?` shows. */

import { button, element, fill, find, input, make } from "./dom.js";
import { toggleVideo } from "./feed.js";
import { approach } from "./gestures.js";
import { when, whenLoaded } from "./held.js";
import { rejoin } from "./lab.js";
import { stepThroughGraph, toggleWipe } from "./looks.js";
import { openScene } from "./router.js";
import { openShare } from "./share.js";
import { openPanel, toggleFullscreen, toggleGraph, toggleTheme } from "./shell.js";
import { isProbing, state } from "./state.js";
import { resetCamera, seek, step, togglePlaying } from "./steering.js";
import { stepBy } from "./trace.js";
import { canvas, fit, zoomToPixel } from "./viewport.js";

const openHelp = () => find("help", HTMLDialogElement).showModal();

/** @param {number} direction 1 or -1. */
function openNeighbour(direction) {
  const names = state.scenes?.map(({ name }) => name) ?? [];
  const next = names.at((names.indexOf(state.name ?? "") + direction) % names.length);
  if (next !== undefined) openScene(next);
}

/** @param {number} direction 1 or -1. */
const zoom = (direction) => approach((isProbing() ? 2 : 1.15) ** direction);

function inspectPixel() {
  if (!isProbing()) openPanel("inspect");
  zoomToPixel();
}

/**
 * @typedef {object} Binding
 * @property {string} about
 * @property {Record<string, () => void>} keys
 * @property {boolean} [anywhere] Works in the gallery too.
 * @property {(() => boolean) | null} [needs] What it waits for: the open scene by default. With
 *   null it does not even wait for its turn.
 */

/** @type {Binding[]} */
const BINDINGS = [
  { about: "Play or pause", keys: { Space: togglePlaying } },
  { about: "Previous or next frame", keys: { ",": () => step(-1), ".": () => step(1) } },
  { about: "Go to the start", keys: { Home: () => seek(0) } },
  { about: "Closer or further", keys: { "+": () => zoom(1), "-": () => zoom(-1) } },
  { about: "Reset the camera", keys: { R: resetCamera } },
  // A browser grants the full screen only just after a key press.
  { about: "Full screen", keys: { F: toggleFullscreen }, needs: null },
  {
    about: "Controls, inspect, source, explain, console",
    keys: {
      C: () => openPanel("controls"),
      I: () => openPanel("inspect"),
      S: () => openPanel("source"),
      X: () => openPanel("explain"),
      L: () => openPanel("console"),
    },
    needs: () => true,
  },
  { about: "Pass graph", keys: { G: toggleGraph }, needs: () => true },
  {
    about: "Previous or next buffer",
    keys: { "[": () => stepThroughGraph(-1), "]": () => stepThroughGraph(1) },
  },
  { about: "Wipe between two buffers", keys: { W: toggleWipe } },
  { about: "Fit, or zoom to the pixel", keys: { 0: fit, Z: inspectPixel } },
  { about: "Step back or on in a trace", keys: { "<": () => stepBy(-1), ">": () => stepBy(1) } },
  { about: "Video or JPEG", keys: { V: toggleVideo }, needs: null },
  { about: "Share this frame", keys: { E: openShare } },
  {
    about: "Previous or next scene",
    keys: { P: () => openNeighbour(-1), N: () => openNeighbour(1) },
    needs: () => state.scenes !== null,
  },
  {
    about: "Rejoin the room",
    keys: { J: rejoin },
    anywhere: true,
    needs: () => state.session !== null,
  },
  { about: "Find a scene", keys: { "/": findScene }, anywhere: true, needs: null },
  { about: "Light or dark", keys: { T: toggleTheme }, anywhere: true, needs: null },
  { about: "This list", keys: { "?": openHelp }, anywhere: true, needs: null },
];

function findScene() {
  const focus = () => input("search").focus();
  if (state.name === null) return focus();
  addEventListener("hashchange", focus, { once: true });
  location.hash = "#/";
}

const TYPED_IN =
  "select, textarea, [contenteditable=true], .cm-textfield, " +
  "[type=text], [type=number], [type=search], [type=password]";

/** @type {Element | null} A button that has the focus only because it was clicked. */
let clicked = null;

/**
 * Whether the focused element has a use of its own for the key.
 * @param {EventTarget | null} target
 * @param {string} key
 */
function isTaken(target, key) {
  if (!(target instanceof Element)) return false;
  if (target.matches(TYPED_IN)) return true;
  if (key === "Space")
    return (
      target !== clicked &&
      target.matches("button, summary, input:not([type=range]), #code *, #log")
    );
  return key === "Home" && target.matches("input, #code *, #log");
}

/** @param {KeyboardEvent} event */
function press(event) {
  // Some layouts need AltGr, which reads as Control and Alt, for brackets.
  const isChord =
    (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
  if (isChord || event.defaultPrevented || document.querySelector("dialog[open]")) return;
  const key =
    { " ": "Space", "=": "+" }[event.key] ??
    (event.key?.length === 1 ? event.key.toUpperCase() : event.key);
  const binding = BINDINGS.find(({ keys }) => Object.hasOwn(keys, key));
  const showsScene = state.name !== null && state.connection !== "locked";
  if (!binding || isTaken(event.target, key) || !(binding.anywhere || showsScene)) return;
  event.preventDefault();
  const { needs } = binding;
  const act = () => {
    // Only the loaded scene tells whether a key on its picture was meant for it.
    if (event.target !== canvas || !state.scene?.takes_keys) binding.keys[key]();
  };
  if (needs === null) act();
  else if (needs) when(needs, act);
  else whenLoaded(act);
}

export function startKeys() {
  addEventListener("keydown", press);
  addEventListener(
    "pointerup",
    () => (clicked = document.activeElement?.closest("button") ?? null),
  );
  addEventListener("focusout", () => (clicked = null));
  button("open-help").onclick = openHelp;
  const rows = BINDINGS.map(({ about, keys }) => ({ about, keys: Object.keys(keys) }));
  rows.splice(3, 0, { about: "On the picture: turn, or move the pixel", keys: [..."←↑↓→"] });
  fill(
    element("keys"),
    ...rows.flatMap(({ about, keys }) => [
      make("dt", {}, ...keys.map((key) => make("kbd", {}, key))),
      make("dd", {}, about),
    ]),
  );
}
