/** The inspector's controls: which buffer, after which pass, through which range. */

import {
  button,
  element,
  input,
  segments,
  select,
  showChoices,
  showSlider,
  showValue,
} from "./dom.js";
import { layerName } from "./format.js";
import {
  bufferNamed,
  bufferOf,
  changeLook,
  currentLook,
  firstLook,
  isInteger,
  showOutput,
  toggleWipe,
} from "./looks.js";
import { OUTPUT, isSame, state, update, watch } from "./state.js";

const [buffer, after] = [select("buffer"), select("after")];
const [stops, low, high] = [input("stops"), input("low"), input("high")];

/** The values that the server shows as black and white when no range is given. */
const usualRange = () => ["0", isInteger(bufferNamed(currentLook().buffer).format) ? "255" : "1"];

function enterRange() {
  const ends = [low, high].map((field, end) =>
    field.value ? field.valueAsNumber : usualRange()[end],
  );
  changeLook({ range: String(ends) });
}

/** The chosen buffer and pass stay in the menus even while a broken or changed scene lacks them. */
function showMenus() {
  const [look, { passes, buffers }] = [currentLook(), state.graph];
  const names = new Set([...buffers.map(({ name }) => name), look.buffer]);
  showChoices(
    buffer,
    [...names].map((name) => [name, name]),
    look.buffer,
  );
  const moments = new Set(["", ...passes.map(({ name }) => name), look.after]);
  showChoices(
    after,
    [...moments].map((name) => [name, name || "the whole frame"]),
    look.after,
  );
}

/**
 * Shows the menu only where there is a choice, or a chosen one that the buffer lacks.
 * @param {"layer" | "level"} key
 * @param {number} count
 * @param {(index: number) => string} nameOf
 */
function showParts(key, count, nameOf) {
  const [menu, chosen] = [select(key), currentLook()[key]];
  const choices = Array.from({ length: count }, (_, index) => [String(index || ""), nameOf(index)]);
  if (!choices.some(([value]) => value === chosen)) choices.push([chosen, chosen]);
  showChoices(menu, choices, chosen);
  for (const part of [menu, ...menu.labels]) part.hidden = choices.length < 2;
}

function showLayersAndLevels() {
  const stored = bufferNamed(currentLook().buffer);
  showParts("layer", stored.layers, (layer) => layerName(stored, layer));
  showParts("level", stored.levels, (level) => {
    const { width, height } = bufferOf({ buffer: stored.name, level: String(level) });
    return `${level} (${width}×${height})`;
  });
}

function showMapping() {
  const look = currentLook();
  const [exposure, isAuto] = [Number(look.stops), look.range === "auto"];
  showSlider(stops, exposure);
  element("stops-text").textContent = `${exposure > 0 ? "+" : ""}${exposure}`;
  const ends = look.range ? look.range.split(",") : usualRange();
  [low, high].forEach((field, end) => {
    showValue(field, isAuto ? "" : (ends[end] ?? ""));
    field.placeholder = ["least", "most"][end];
  });
  button("auto-range").ariaPressed = String(isAuto);
  input("invalid").checked = look.invalid === "true";
}

export function startInspector() {
  const channels = [["", "RGB"], ...[..."rgba"].map((letter) => [letter, letter.toUpperCase()])];
  const showChannel = segments(element("channels"), channels, (channel) => changeLook({ channel }));
  const showSide = segments(
    element("sides"),
    [
      ["0", "Left"],
      ["1", "Right"],
    ],
    (side) => update({ side: Number(side) }),
  );
  buffer.onchange = () => changeLook(firstLook(buffer.value, ""));
  after.onchange = () => changeLook({ after: after.value });
  for (const key of ["layer", "level"])
    select(key).onchange = () => changeLook({ [key]: select(key).value });
  stops.oninput = () => changeLook({ stops: stops.valueAsNumber ? stops.value : "" });
  low.onchange = high.onchange = enterRange;
  button("auto-range").onclick = () =>
    changeLook({ range: currentLook().range === "auto" ? "" : "auto" });
  input("invalid").onchange = () => changeLook({ invalid: input("invalid").checked ? "true" : "" });
  input("compare").onchange = toggleWipe;
  button("reset-look").onclick = showOutput;

  watch(["looks", "side", "graph"], () => {
    showMenus();
    showLayersAndLevels();
    showMapping();
    showChannel(currentLook().channel);
    showSide(String(state.side));
    input("compare").checked = state.looks.length > 1;
    element("sides").hidden = state.looks.length < 2;
    button("reset-look").disabled = isSame(state.looks, [OUTPUT]);
  });
}
