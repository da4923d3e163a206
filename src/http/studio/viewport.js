/** Where the picture lies on the stage, and how it is magnified. Lengths are CSS pixels. */

/** @import * as T from "./types.js" */
import { find } from "./dom.js";
import { bufferNamed, bufferOf, currentLook } from "./looks.js";
import { FITTED, state, update } from "./state.js";

/** The width of a pixel at which its values are easy to read. */
const READABLE = 104;

export const canvas = find("picture", HTMLCanvasElement);

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

/** The picture's size when all of it is in sight. A storage buffer takes the scene's shape. */
function fitted() {
  const buffer = bufferOf(state.looks[0]);
  const { width, height } = buffer.format === "storage" ? bufferNamed("output") : buffer;
  const scale = Math.min(canvas.clientWidth / width, canvas.clientHeight / height);
  return [width * scale, height * scale];
}

/** @returns {DOMRect} Where the whole picture lies, from the canvas's corner. */
export function pictureRect() {
  const { scale, centre } = state.zoom;
  const [width, height] = fitted().map((side) => side * scale);
  const [x, y] = [
    canvas.clientWidth / 2 - centre[0] * width,
    canvas.clientHeight / 2 - centre[1] * height,
  ];
  return new DOMRect(x, y, width, height);
}

/**
 * @param {number[]} point From the canvas's corner.
 * @returns {number[]} In fractions of the picture.
 */
export function fractionAt([x, y]) {
  const rect = pictureRect();
  return [(x - rect.x) / rect.width, (y - rect.y) / rect.height];
}

/**
 * @param {number[]} fraction
 * @param {T.Buffer} buffer
 * @returns {number[]} The nearest column and row.
 */
export const pixelAt = (fraction, { width, height }) =>
  [width, height].map((side, axis) => clamp(Math.floor(fraction[axis] * side), 0, side - 1));

const readableScale = () => (READABLE * bufferOf(currentLook()).width) / fitted()[0];

/**
 * @param {number} scale
 * @param {number[]} centre
 */
function setZoom(scale, centre) {
  update({ zoom: scale > 1 ? { scale, centre: centre.map((part) => clamp(part, 0, 1)) } : FITTED });
}

/**
 * @param {number} factor
 * @param {number[]} about The fraction of the picture that stays where it is.
 */
export function magnify(factor, about) {
  const { scale, centre } = state.zoom;
  const next = clamp(scale * factor, 1, Math.max(1, 2 * readableScale()));
  setZoom(
    next,
    centre.map((part, axis) => about[axis] + ((part - about[axis]) * scale) / next),
  );
}

/**
 * @param {number} right
 * @param {number} down
 */
export function pan(right, down) {
  const [{ scale, centre }, { width, height }] = [state.zoom, pictureRect()];
  setZoom(scale, [centre[0] - right / width, centre[1] - down / height]);
}

export const fit = () => update({ zoom: FITTED });

/**
 * Chooses a pixel of the current side, and brings it into sight.
 * @param {number[]} pixel
 */
export function choosePixel(pixel) {
  const { width, height } = bufferOf(currentLook());
  const probe = [width, height].map(
    (side, axis) => (clamp(Math.floor(pixel[axis]), 0, side - 1) + 0.5) / side,
  );
  const [from, to] = [fractionAt([0, 0]), fractionAt([canvas.clientWidth, canvas.clientHeight])];
  update({ probe, hasChosenPixel: true });
  if (probe.some((part, axis) => part < from[axis] || part > to[axis]))
    setZoom(state.zoom.scale, probe);
}

export const chosenPixel = () => pixelAt(state.probe, bufferOf(currentLook()));

export function zoomToPixel() {
  choosePixel(chosenPixel());
  setZoom(readableScale(), state.probe);
}
