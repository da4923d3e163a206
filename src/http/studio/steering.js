/** What people change of a scene: for the room if they present, else for this page alone. */

/** @import * as T from "./types.js" */
import { explain } from "./api.js";
import { loadScene } from "./connection.js";
import { toast } from "./dom.js";
import { deliveries, outbox } from "./outboxes.js";
import { shownMoment } from "./query.js";
import { HOME_VIEW, currentView, hasOwn, isMoving, isViewer, now, state, update } from "./state.js";

/**
 * A viewer steers their own draft as a presenter does a scene. A presenter who opened a link to a
 * frame is on their own, until they go back.
 */
export const isPrivate = () => (isViewer() && !state.draft) || hasOwn();

/** @param {Partial<T.Own>} change */
const changeOwn = (change) => update({ own: { ...state.own, ...change } });

/**
 * @param {string} name
 * @param {T.Value} value
 */
export function setParam(name, value) {
  if (isPrivate()) return changeOwn({ values: { ...state.own.values, [name]: String(value) } });
  outbox("params").post({ [name]: value });
  update({
    values: { ...state.values, [name]: value },
    overridden: [...new Set([...state.overridden, name])],
  });
}

/**
 * Returns parameters to their defaults or, in private, to what lies beneath.
 * @param {string[]} names
 */
export function resetParams(names) {
  if (isPrivate()) {
    const kept = Object.entries(state.own.values).filter(([name]) => !names.includes(name));
    changeOwn({ values: Object.fromEntries(kept) });
  } else {
    outbox("params").post(Object.fromEntries(names.map((name) => [name, null])));
  }
}

/** @param {Partial<T.View>} change */
export function setView(change) {
  if (isPrivate()) {
    // Nobody would release the keys that the presenter holds just now.
    const view = state.own.view ?? { ...state.view, keys: [] };
    return changeOwn({ view: { ...view, ...change } });
  }
  outbox("view").post(change);
  update({ view: { ...state.view, ...change } });
}

/**
 * @param {number} yaw Degrees to add.
 * @param {number} pitch Degrees to add.
 * @param {number} factor On the distance.
 */
export function turnCamera(yaw, pitch, factor) {
  const [y, p, distance] = currentView().orbit;
  const orbit = [
    (y + yaw) % 360,
    Math.min(120, Math.max(-120, p + pitch)),
    Math.min(50, Math.max(0.02, distance * factor)),
  ];
  setView({ orbit: orbit.map((number) => Number(number.toFixed(4))) });
}

export function resetCamera() {
  if (isPrivate()) changeOwn({ view: state.own.fromDefaults ? HOME_VIEW : null });
  else setView(HOME_VIEW);
}

/** @param {number} frame */
export function seek(frame) {
  if (isPrivate()) changeOwn({ moment: { frame: String(frame) } });
  else outbox("clock").post({ frame }, ["step"]);
}

/**
 * Pauses and moves. Steps that come faster than they can be sent add up.
 * @param {number} frames
 */
export function step(frames) {
  if (isPrivate()) return seek(Math.max(0, now().frame + frames));
  const { frame, step: earlier } = outbox("clock").waiting;
  const change =
    frame === undefined
      ? { step: Number(earlier ?? 0) + frames }
      : { frame: Math.max(0, Number(frame) + frames) };
  outbox("clock").post({ ...change, playing: false });
}

/** In private, pausing holds the frame on the screen, and playing returns to the room's clock. */
export function togglePlaying() {
  if (!isPrivate())
    outbox("clock").post({ playing: !(outbox("clock").pending.playing ?? state.clock.playing) });
  else if (isMoving()) changeOwn({ moment: shownMoment() });
  else if (state.own.moment) changeOwn({ moment: null });
  else toast("The room’s clock is paused.");
}

/** @param {number} speed */
export function setSpeed(speed) {
  if (!isPrivate()) outbox("clock").post({ speed });
}

/** A change that fails is told of, and undone on the page. */
export function startSteering() {
  deliveries.addEventListener("failure", (event) => {
    if (state.connection !== "online") return;
    toast(explain(/** @type {CustomEvent} */ (event).detail));
    loadScene();
  });
}
