/** What is wrong with a frame that has no error. It is asked for beside the source, or if blank. */

import { getJson, scenePath } from "./api.js";
import { describe } from "./diagnostics.js";
import { button, element, fill } from "./dom.js";
import { heldQuery } from "./query.js";
import {
  CONTENT,
  OUTPUT,
  isSame,
  isWatching,
  shownName,
  showsEditor,
  state,
  update,
  watch,
} from "./state.js";
import { restartable } from "./tasks.js";

/** The findings that were sent away from over the picture. */
let dismissed = "";

const isEmptyOutput = () => state.isBlank && isSame(state.looks, [OUTPUT]);

const load = restartable(
  300,
  async (signal) => {
    if (!isWatching()) return;
    // The lines of a stale scene's findings are those of a text that is gone.
    if (state.scene?.status !== "ok" || !(showsEditor() || isEmptyOutput()))
      return update({ findings: [] });
    const { findings } = await getJson(scenePath(shownName(), "explain"), heldQuery(), signal);
    update({ findings });
  },
  () => update({ findings: [] }),
);

function showOverPicture() {
  const hasError = [...state.diagnostics, ...state.refusal].some(
    ({ severity }) => severity === "error",
  );
  const isWanted = isEmptyOutput() && !hasError && state.panel !== "explain";
  element("blank").hidden =
    !isWanted || state.findings.length === 0 || JSON.stringify(state.findings) === dismissed;
}

function showFindings() {
  for (const id of ["findings", "blank-findings"])
    fill(element(id), ...state.findings.map(describe));
  element("finding-count").hidden = state.findings.length === 0;
  element("finding-count").textContent = String(state.findings.length);
}

export function startFindings() {
  button("blank-close").onclick = () => {
    dismissed = JSON.stringify(state.findings);
    showOverPicture();
  };
  button("explain-again").addEventListener("click", load);
  watch([...CONTENT.filter((key) => key !== "view"), "panel", "isBlank"], load);
  watch(["findings"], showFindings);
  watch(["findings", "isBlank", "looks", "panel", "diagnostics", "refusal"], showOverPicture);
}
