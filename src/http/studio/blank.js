/** Notices a picture that is all of one colour. */

import { update } from "./state.js";

const SIDE = 64;
const EVERY_MILLISECONDS = 500;
/** What compression may do to a flat colour, of 255. */
const NOISE = 3;

const context = /** @type {OffscreenCanvasRenderingContext2D} */ (
  new OffscreenCanvas(SIDE, SIDE).getContext("2d", { willReadFrequently: true })
);
let timer = 0;

/** @param {ImageBitmap} bitmap */
function isFlat(bitmap) {
  context.imageSmoothingQuality = "medium";
  context.drawImage(bitmap, 0, 0, SIDE, SIDE);
  const { data } = context.getImageData(0, 0, SIDE, SIDE);
  return data.every((part, index) => Math.abs(part - data[index % 4]) <= NOISE);
}

/** @param {() => ImageBitmap | null} latest Is looked at a little later, and so not for each frame. */
export function noteFrame(latest) {
  timer ||= setTimeout(() => {
    timer = 0;
    const bitmap = latest();
    update({ isBlank: bitmap !== null && isFlat(bitmap) });
  }, EVERY_MILLISECONDS);
}
