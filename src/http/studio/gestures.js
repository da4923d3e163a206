/** Mouse, fingers and arrow keys on the picture: they steer the scene, or the inspector's lens. */

import { button } from "./dom.js";
import { isFlying } from "./flight.js";
import { whenLoaded } from "./held.js";
import { isProbing, state, update } from "./state.js";
import { isPrivate, resetCamera, setView, turnCamera } from "./steering.js";
import { canvas, choosePixel, chosenPixel, clamp, fractionAt, magnify, pan } from "./viewport.js";

const DEGREES_PER_PIXEL = 0.3;
const DEGREES_PER_KEY = 5;
/** A press that moves less than this is a click. */
const SLOP = 4;

/** @type {Map<number, number[]>} Where each pointer that is down was last. */
const pointers = new Map();
let travelled = 0;

/** @param {MouseEvent} event */
const pointOf = (event) => [event.offsetX, event.offsetY];

/**
 * @param {number[]} point
 * @param {boolean} isDown
 */
function passMouse(point, isDown) {
  const fraction = fractionAt(point).map((part) => Number(clamp(part, 0, 1).toFixed(4)));
  whenLoaded(() => setView({ mouse: [...fraction, Number(isDown)] }));
}

/**
 * Magnifies the picture while inspecting, and else moves the camera.
 * @param {number} factor Above 1 is closer.
 * @param {number[]} [about] A fraction of the picture; the chosen pixel by default.
 */
export function approach(factor, about = state.probe) {
  if (isProbing()) magnify(factor, about);
  else turnCamera(0, 0, 1 / factor);
}

/** @param {PointerEvent} event */
function press(event) {
  if (event.button !== 0) return;
  canvas.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, pointOf(event));
  travelled = pointers.size > 1 ? Infinity : 0;
  if (!isProbing() && pointers.size === 1) passMouse(pointOf(event), true);
}

/** @param {PointerEvent} event */
function move(event) {
  const [last, point] = [pointers.get(event.pointerId), pointOf(event)];
  if (!last) {
    // Merely passing over the picture must not take a viewer out of the room.
    if (!isProbing() && !isPrivate() && state.scene) passMouse(point, false);
    return;
  }
  pointers.set(event.pointerId, point);
  const [right, down] = [point[0] - last[0], point[1] - last[1]];
  travelled += Math.hypot(right, down);
  const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
  if (other) {
    const [before, after] = [last, point].map(([x, y]) =>
      Math.max(1, Math.hypot(x - other[0], y - other[1])),
    );
    whenLoaded(() => approach(after / before, fractionAt(other)));
  } else if (isProbing()) {
    pan(right, down);
  } else {
    // In flight, Shift is held for speed.
    if (!event.shiftKey || isFlying())
      whenLoaded(() => turnCamera(-right * DEGREES_PER_PIXEL, down * DEGREES_PER_PIXEL, 1));
    passMouse(point, true);
  }
}

/** @param {PointerEvent} event */
function release(event) {
  const last = pointers.get(event.pointerId);
  if (!last) return;
  pointers.delete(event.pointerId);
  if (!isProbing()) passMouse(last, false);
  else if (travelled < SLOP)
    update({ probe: fractionAt(last).map((part) => clamp(part, 0, 1)), hasChosenPixel: true });
}

/** @param {WheelEvent} event */
function scroll(event) {
  event.preventDefault();
  const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
  const point = pointOf(event);
  whenLoaded(() => approach(Math.exp(-pixels * (isProbing() ? 0.004 : 0.001)), fractionAt(point)));
}

/** @param {KeyboardEvent} event */
function nudge(event) {
  const arrow = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[
    event.key
  ];
  if (!arrow || event.altKey || event.metaKey) return;
  event.preventDefault();
  whenLoaded(() => {
    if (isProbing())
      choosePixel(chosenPixel().map((at, axis) => at + arrow[axis] * (event.shiftKey ? 10 : 1)));
    else turnCamera(-arrow[0] * DEGREES_PER_KEY, arrow[1] * DEGREES_PER_KEY, 1);
  });
}

export function startGestures() {
  canvas.onpointerdown = press;
  canvas.onpointermove = move;
  canvas.onpointerup = canvas.onpointercancel = release;
  canvas.onkeydown = nudge;
  canvas.addEventListener("wheel", scroll, { passive: false });
  button("reset-camera").onclick = () => whenLoaded(resetCamera);
}
