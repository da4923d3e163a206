/** Draws the stage: each side's picture, the values of large pixels, and the chosen pixel. */

/** @import * as T from "./types.js" */
import { brief } from "./format.js";
import { bufferOf } from "./looks.js";
import { isProbing, state } from "./state.js";
import { canvas, clamp, fractionAt, pictureRect, pixelAt } from "./viewport.js";

/**
 * What there is to draw of one look.
 * @typedef {object} Layer
 * @property {ImageBitmap | null} live From the stream.
 * @property {ImageBitmap | null} lossless Of a picture at rest.
 * @property {{x: number, y: number, rows: T.Stored[][][]} | null} block The values in sight.
 */

/** A pixel shows its values from this width on. */
export const LABELLED = 56;
const CHANNEL_INKS = ["#ffb3ab", "#a8efb4", "#b3d1ff", "#e6e6e6"];

const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));

/**
 * The columns and rows of a buffer that are in sight.
 * @param {T.Buffer} buffer
 */
export function pixelsInSight(buffer) {
  const [x, y] = pixelAt(fractionAt([0, 0]), buffer);
  const [right, bottom] = pixelAt(fractionAt([canvas.clientWidth, canvas.clientHeight]), buffer);
  return { x, y, columns: right - x + 1, rows: bottom - y + 1 };
}

/**
 * @param {T.Buffer} buffer
 * @param {DOMRect} rect Of the picture.
 * @param {number[]} pixel
 */
function cellOf(buffer, rect, [x, y]) {
  const [width, height] = [rect.width / buffer.width, rect.height / buffer.height];
  return new DOMRect(rect.x + x * width, rect.y + y * height, width, height);
}

/**
 * @param {T.Stored[]} values
 * @param {DOMRect} cell
 */
function paintValues(values, cell) {
  const size = clamp(cell.width / 8, 9, 16);
  const [line, digits] = [size * 1.2, cell.width < 96 ? 3 : 5];
  const [width, height] = [Math.min(cell.width - 6, size * 6.4), line * values.length + 6];
  // The single row of a storage buffer reaches far beyond the stage.
  const middle =
    cell.height > 2 * canvas.clientHeight ? canvas.clientHeight / 2 : cell.y + cell.height / 2;
  const [centre, top] = [cell.x + cell.width / 2, middle - height / 2];
  context.strokeStyle = "rgb(128 128 128 / 35%)";
  context.lineWidth = 1;
  context.strokeRect(cell.x, cell.y, cell.width, cell.height);
  context.fillStyle = "rgb(0 0 0 / 60%)";
  context.beginPath();
  context.roundRect(centre - width / 2, top, width, height, 4);
  context.fill();
  context.font = `${size}px ui-monospace, monospace`;
  context.textAlign = "center";
  context.textBaseline = "middle";
  values.forEach((value, index) => {
    context.fillStyle = values.length > 1 && values.length <= 4 ? CHANNEL_INKS[index] : "#fff";
    context.fillText(brief(value, digits), centre, top + 4 + line * (index + 0.5), width - 4);
  });
}

/**
 * @param {Layer} layer
 * @param {T.Buffer} buffer
 * @param {DOMRect} rect
 */
function paintLayer({ live, lossless, block }, buffer, rect) {
  const bitmap = lossless ?? live;
  if (!bitmap) return;
  const pixelWidth = rect.width / buffer.width;
  context.imageSmoothingEnabled = pixelWidth < (isProbing() || state.zoom.scale > 1 ? 2 : 4);
  context.imageSmoothingQuality =
    rect.width * devicePixelRatio < bitmap.width / 1.5 ? "medium" : "low";
  context.drawImage(bitmap, rect.x, rect.y, rect.width, rect.height);
  if (!block || pixelWidth < LABELLED) return;
  block.rows.forEach((row, y) => {
    row.forEach((values, x) =>
      paintValues(values, cellOf(buffer, rect, [block.x + x, block.y + y])),
    );
  });
}

/** @param {DOMRect} cell */
function paintMarker(cell) {
  const [width, height] = [Math.max(cell.width, 10), Math.max(cell.height, 10)];
  for (const [ink, lineWidth] of /** @type {const} */ ([
    ["#000", 4],
    ["#fff", 2],
  ])) {
    Object.assign(context, { strokeStyle: ink, lineWidth });
    context.strokeRect(
      cell.x + (cell.width - width) / 2,
      cell.y + (cell.height - height) / 2,
      width,
      height,
    );
  }
}

/** @param {Layer[]} layers One for each look. */
export function paint(layers) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const [columns, rows] = [width, height].map((side) => Math.round(side * devicePixelRatio));
  if (!columns || !rows) return;
  if (canvas.width !== columns || canvas.height !== rows)
    Object.assign(canvas, { width: columns, height: rows });
  context.setTransform(columns / width, 0, 0, rows / height, 0, 0);
  context.clearRect(0, 0, width, height);
  const rect = pictureRect();
  const buffers = state.looks.map(bufferOf);
  const edges = buffers.length > 1 ? [0, state.wipe * width, width] : [0, width];
  buffers.forEach((buffer, side) => {
    context.save();
    context.beginPath();
    context.rect(edges[side], 0, edges[side + 1] - edges[side], height);
    context.clip();
    paintLayer(layers[side], buffer, rect);
    context.restore();
  });
  if (buffers.length > 1) {
    context.fillStyle = "#fff";
    context.fillRect(
      edges[1] - 1,
      Math.max(0, rect.y),
      2,
      Math.min(height, rect.bottom) - Math.max(0, rect.y),
    );
  }
  const probed = buffers[state.side];
  if (isProbing() && layers[0].live)
    paintMarker(cellOf(probed, rect, pixelAt(state.probe, probed)));
}
