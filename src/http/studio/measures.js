/** The inspector's numbers: the chosen pixel, and the statistics of its buffer. */

/** @import * as T from "./types.js" */
/** @import { Child } from "./dom.js" */
import { explain, getJson, scenePath } from "./api.js";
import { button, element, fill, input, make, showValue, svg } from "./dom.js";
import { brief, channelName, exact } from "./format.js";
import { bufferNamed, bufferOf, currentLook, lookName } from "./looks.js";
import { bufferQuery, heldQuery } from "./query.js";
import {
  CONTENT,
  isInspecting,
  isMoving,
  isSame,
  isWatching,
  shownName,
  state,
  watch,
} from "./state.js";
import { repeat, restartable } from "./tasks.js";
import { choosePixel, chosenPixel, pixelAt, zoomToPixel } from "./viewport.js";

const fields = [input("pixel-x"), input("pixel-y")];

/**
 * A table with a row for each channel.
 * @param {string} format
 * @param {{title: string, cells: string[]}[]} columns
 */
function channelTable(format, columns) {
  const count = Math.max(...columns.map(({ cells }) => cells.length));
  const rows = Array.from({ length: count }, (_, index) => {
    const name = channelName(index, format) ?? String(index);
    const cells = columns.map((column) => make("td", {}, column.cells[index]));
    return make(
      "tr",
      {},
      make("th", { scope: "row", className: `channel-${name}` }, name),
      ...cells,
    );
  });
  const titles = columns.map(({ title }) => make("th", { scope: "col" }, title));
  return make(
    "table",
    {},
    make("thead", {}, make("tr", {}, make("td"), ...titles)),
    make("tbody", {}, ...rows),
  );
}

/** @param {AbortSignal} signal */
async function showPixel(signal) {
  const [{ looks }, held] = [state, heldQuery()];
  /** @type {T.Pixel[]} */
  const pixels = await Promise.all(
    looks.map((look) => {
      const [x, y] = pixelAt(state.probe, bufferOf(look)).map(String);
      return getJson(
        scenePath(shownName(), "pixel"),
        { ...held, ...bufferQuery(look), x, y },
        signal,
      );
    }),
  );
  const columns = pixels.map(({ value }, side) => ({
    title: looks.length > 1 ? lookName(looks[side]) : "Stored",
    cells: value.map(exact),
  }));
  const [{ value, normalized }] = pixels;
  if (looks.length === 1 && !isSame(value, normalized)) {
    columns.push({ title: "In a shader", cells: normalized.map((part) => brief(part)) });
  }
  const widest = looks[(pixels.at(1)?.value.length ?? 0) > value.length ? 1 : 0];
  fill(element("pixel"), channelTable(bufferNamed(widest.buffer).format, columns));
}

/**
 * The colour channels on one axis, with heights by the square root so that rare values show.
 * @param {T.ChannelStatistics[]} channels
 * @param {string} format
 * @returns {Child[]}
 */
function histogram(channels, format) {
  const low = Math.min(...channels.map(({ min }) => min ?? Infinity));
  const high = Math.max(...channels.map(({ max }) => max ?? -Infinity));
  if (!(high > low)) return [];
  const shapes = channels.map(({ min, max, histogram: counts }, index) => {
    const [from, to] = [min ?? low, max ?? low].map(
      (value) => (100 * (value - low)) / (high - low),
    );
    const [peak, width] = [Math.max(1, ...counts), (to - from) / counts.length];
    const steps = counts.map((count) => `V${30 - 29 * Math.sqrt(count / peak)}h${width}`);
    return svg("path", {
      d: `M${from} 30${steps.join("")}V30`,
      class: `channel-${channelName(index, format)}`,
    });
  });
  const frame = {
    viewBox: "0 0 100 30",
    preserveAspectRatio: "none",
    role: "img",
    "aria-label": "Histogram",
  };
  const ends = [low, high].map((value) => make("span", {}, brief(value)));
  return [svg("svg", frame, ...shapes), make("div", { className: "ends number muted" }, ...ends)];
}

/** @param {AbortSignal} signal */
async function showStatistics(signal) {
  const look = currentLook();
  const { format } = bufferNamed(look.buffer);
  /** @type {{width: number, height: number, channels: T.ChannelStatistics[]}} */
  const { width, height, channels } = await getJson(
    scenePath(shownName(), "stats"),
    { ...heldQuery(), ...bufferQuery(look) },
    signal,
  );
  const keys = /** @type {const} */ (["min", "mean", "max"]);
  const columns = keys.map((key, index) => ({
    title: ["Least", "Mean", "Most"][index],
    cells: channels.map((channel) => brief(channel[key])),
  }));
  const nan = channels.reduce((sum, channel) => sum + channel.nan, 0);
  const infinite = channels.reduce((sum, channel) => sum + channel.infinite, 0);
  element("stats-note").textContent = `${format} ${width}×${height}`;
  fill(
    element("stats"),
    nan + infinite > 0 &&
      make("p", { className: "error" }, `${nan} NaN and ${infinite} infinite values`),
    ...histogram(channels.slice(0, 3), format),
    channelTable(format, columns),
  );
}

/**
 * Keeps one part of the panel up to date while it is in sight.
 * @param {string} id
 * @param {(signal: AbortSignal) => Promise<void>} show
 * @param {number} delay Before the first request, in milliseconds.
 * @param {number} rest Between requests while the picture moves.
 */
function measuring(id, show, delay, rest) {
  const restart = restartable(
    delay,
    async (signal) => {
      if (!isWatching() || !isInspecting()) return;
      const once = () => show(signal).then(() => void (element(id).ariaBusy = "false"));
      await repeat(once, isMoving, rest, signal);
    },
    (error) => fill(element(id), make("p", { className: "muted" }, explain(error))),
  );
  return () => {
    element(id).ariaBusy = "true";
    restart();
  };
}

export function startMeasures() {
  for (const field of fields)
    field.onchange = () => choosePixel(fields.map((own) => own.valueAsNumber || 0));
  button("magnify").onclick = zoomToPixel;
  watch(["probe", "looks", "side", "graph"], () =>
    chosenPixel().forEach((at, axis) => showValue(fields[axis], at)),
  );
  watch([...CONTENT, "panel", "looks", "side", "probe"], measuring("pixel", showPixel, 60, 500));
  watch([...CONTENT, "panel", "looks", "side"], measuring("stats", showStatistics, 250, 2000));
}
