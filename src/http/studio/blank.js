/** Notices a picture that is all of one colour. */

import { sample } from "./sample.js";
import { update } from "./state.js";

const EVERY_MILLISECONDS = 500;
/** What compression may do to a flat colour, of 255. */
const NOISE = 3;

let timer = 0;

/** @param {ImageBitmap} bitmap */
function isFlat(bitmap) {
  const data = sample(bitmap);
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
