/** Which buffers are shown, and how. */

/** @import * as T from "./types.js" */
import { baseName, layerName } from "./format.js";
import { lookQuery } from "./query.js";
import { FITTED, OUTPUT, state, update } from "./state.js";

/**
 * @param {string} name
 * @returns {T.Buffer} One of the scene's size, if the graph does not know it.
 */
export function bufferNamed(name) {
  const [width, height] = state.scene?.size ?? [16, 9];
  const known = state.graph.buffers.find((buffer) => buffer.name === name);
  const plain = { format: "", persistent: false, layers: 1, levels: 1, cube: false };
  return known ?? { name, width, height, ...plain };
}

/**
 * @param {{buffer: string, level: string}} look
 * @returns {T.Buffer} With the size of the level that is looked at.
 */
export function bufferOf(look) {
  const buffer = bufferNamed(look.buffer);
  const [width, height] = [buffer.width, buffer.height].map((side) =>
    Math.max(1, side >> Number(look.level)),
  );
  return { ...buffer, width, height };
}

/** @param {string} format */
export const isInteger = (format) => /\du?i$/.test(format);

/**
 * A buffer as it is first shown: depth, integers and storage seldom lie between 0 and 1.
 * @param {string} buffer
 * @param {string} after
 * @returns {T.Look}
 */
export function firstLook(buffer, after) {
  const { format } = bufferNamed(buffer);
  const isSpread = isInteger(format) || /^(depth|storage)/.test(format);
  const isFloat = /f$|storage/.test(format);
  return {
    ...OUTPUT,
    buffer,
    after,
    range: isSpread ? "auto" : "",
    invalid: isFloat ? "true" : "",
  };
}

/**
 * Asks for a look without its alpha, which in most buffers is data rather than coverage.
 * @param {T.Look} look
 * @returns {T.Query}
 */
export const opaqueQuery = (look) => ({ channel: "rgb", ...lookQuery(look) });

/** @param {T.Look} look */
export function lookName({ buffer, after, layer, level, watch }) {
  const variable = /^(.*):(\d+):(.*)$/.exec(watch);
  if (variable) return `${variable[3]} at ${baseName(variable[1])}:${variable[2]}`;
  const stored = bufferNamed(buffer);
  const parts = [
    buffer,
    stored.layers > 1 && `${stored.cube ? "" : "layer "}${layerName(stored, Number(layer))}`,
    stored.levels > 1 && `level ${Number(level)}`,
  ];
  return parts.filter(Boolean).join(", ") + (after && ` after ${after}`);
}

export const currentLook = () => state.looks[state.side];

/** @param {Partial<T.Look>} change */
export function changeLook(change) {
  update({
    looks: state.looks.map((look, side) => (side === state.side ? { ...look, ...change } : look)),
  });
}

/**
 * Puts a look on the right of a wipe.
 * @param {T.Look} look
 */
export const compareWith = (look) => update({ looks: [state.looks[0], look], side: 1 });

/** A wipe begins against the output or, from the output, against the first image that is drawn. */
export function toggleWipe() {
  if (state.looks.length > 1) return update({ looks: [state.looks[0]], side: 0 });
  const first = state.graph.passes.find(({ kind, writes }) => kind === "render" && writes.length);
  const isOutput = state.looks[0].buffer === "output" && !state.looks[0].after;
  compareWith(isOutput && first ? firstLook(first.writes[0], first.name) : OUTPUT);
}

export const showOutput = () => update({ looks: [OUTPUT], side: 0, zoom: FITTED });

/**
 * Shows the next or the previous thing that a pass writes.
 * @param {number} direction 1 or -1.
 */
export function stepThroughGraph(direction) {
  const all = state.graph.passes.flatMap((pass) =>
    pass.writes.map((name) => firstLook(name, pass.name)),
  );
  const at = all.map(isShown).lastIndexOf(true);
  changeLook(all.at((at + direction) % all.length) ?? OUTPUT);
}

/**
 * Whether the current side shows this buffer as this pass leaves it.
 * @param {{buffer: string, after: string}} written
 */
export function isShown({ buffer, after }) {
  const look = currentLook();
  const last = state.graph.passes.filter(({ writes }) => writes.includes(buffer)).at(-1);
  return look.buffer === buffer && (look.after || last?.name) === after;
}
