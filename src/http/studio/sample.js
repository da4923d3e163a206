/** A coarse copy of a picture: enough to tell whether it is flat, or has changed. */

const SIDE = 64;

const context = /** @type {OffscreenCanvasRenderingContext2D} */ (
  new OffscreenCanvas(SIDE, SIDE).getContext("2d", { willReadFrequently: true })
);

/**
 * @param {ImageBitmap} bitmap
 * @returns {Uint8ClampedArray} Red, green, blue and alpha of each cell.
 */
export function sample(bitmap) {
  context.imageSmoothingQuality = "medium";
  context.drawImage(bitmap, 0, 0, SIDE, SIDE);
  return context.getImageData(0, 0, SIDE, SIDE).data;
}
