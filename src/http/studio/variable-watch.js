/** Shows a shader's variable in place of the picture. */

/** @import * as T from "./types.js" */
import { getJson, scenePath } from "./api.js";
import { button, element } from "./dom.js";
import { brief } from "./format.js";
import { changeLook, currentLook, firstLook, lookName } from "./looks.js";
import { bufferQuery, heldQuery } from "./query.js";
import { CONTENT, isMoving, isWatching, shownName, state, watch } from "./state.js";
import { repeat, restartable } from "./tasks.js";

export function stopWatching() {
  const { buffer, after, layer, level, watch: variable } = currentLook();
  const plain =
    buffer === "output" ? { range: "", invalid: "", watch: "" } : firstLook(buffer, after);
  if (variable) changeLook({ ...plain, layer, level });
}

/**
 * Watches a variable as a line leaves it, or stops if that is watched already.
 * @param {string} file
 * @param {number} line
 * @param {string} name
 */
export function watchVariable(file, line, name) {
  const variable = `${file}:${line}:${name}`;
  if (currentLook().watch === variable) stopWatching();
  else changeLook({ watch: variable, range: "auto", invalid: "true" });
}

/** @param {string[]} ends The values that are shown as black and as white. */
const showRange = (ends) => void (button("watching-range").textContent = ends.join(" to "));

const measureRange = restartable(
  200,
  async (signal) => {
    const look = currentLook();
    if (!look.watch || look.range !== "auto" || !isWatching()) return;
    const measure = async () => {
      /** @type {{channels: T.ChannelStatistics[]}} */
      const { channels } = await getJson(
        scenePath(shownName(), "stats"),
        { ...heldQuery(), ...bufferQuery(look) },
        signal,
      );
      const ends = channels
        .slice(0, 3)
        .flatMap(({ min, max }) => (min === null || max === null ? [] : [min, max]));
      if (ends.length > 0)
        showRange([Math.min(...ends), Math.max(...ends)].map((end) => brief(end)));
    };
    await repeat(measure, isMoving, 2000, signal);
  },
  // The stream fails too, and says why.
  () => {},
);

export function startVariableWatch() {
  button("watching-end").onclick = stopWatching;
  button("watching-range").onclick = () =>
    changeLook({ range: currentLook().range === "auto" ? "" : "auto" });
  watch(["looks", "side"], () => {
    const look = currentLook();
    element("watching").hidden = !look.watch || state.looks.length > 1;
    element("watching-name").textContent = look.watch && lookName(look);
    showRange(look.range === "auto" ? ["least", "most"] : (look.range || "0,1").split(","));
  });
  watch([...CONTENT, "looks", "side"], measureRange);
}
