/** The scene's files, read-only. */

import { explain, getJson, scenePath } from "./api.js";
import { element, fill, select, showChoices, toast } from "./dom.js";
import { highlight } from "./highlight.js";
import { isSame, state, update, watch } from "./state.js";
import { restartable } from "./tasks.js";

const [menu, code] = [select("file"), element("code")];

/** @type {{name: string, text: string}[]} */
let files = [];
/** @type {(typeof files)[number] | undefined} */
let shown;
/** The place that was last scrolled to; a reload leaves the reader where they are. */
let revealed = state.place;

function showFile() {
  const file = files.find(({ name }) => name === state.place?.file) ?? files.at(0);
  showChoices(
    menu,
    files.map(({ name }) => [name, name]),
    file?.name ?? "",
  );
  if (!isSame(file, shown)) {
    code.replaceChildren();
    for (const line of file ? highlight(file.name, file.text) : []) code.append(line);
    if (file?.name !== shown?.name) code.scrollTo(0, 0);
    shown = file;
  }
  const faults = state.diagnostics
    .filter((found) => found.file === file?.name)
    .map(({ line }) => line);
  const marked = state.place?.file === file?.name ? state.place?.line : null;
  [...code.children].forEach((line, index) => {
    line.classList.toggle("fault", faults.includes(index + 1));
    line.classList.toggle("marked", marked === index + 1);
  });
  const target = code.querySelector(".marked");
  if (target instanceof HTMLElement && state.panel === "source" && revealed !== state.place) {
    revealed = state.place;
    code.scrollTop = target.offsetTop - code.clientHeight / 3;
  }
}

const load = restartable(
  0,
  async (signal) => {
    if (state.panel !== "source" || !state.scene || state.connection !== "online") return;
    ({ files } = await getJson(scenePath(state.name, "sources"), {}, signal));
    showFile();
  },
  (error) => toast(explain(error)),
);

export function startSource() {
  menu.onchange = () => update({ place: { file: menu.value, line: null } });
  watch(["name"], () => {
    [files, shown] = [[], undefined];
    fill(code);
  });
  watch(["name", "place", "diagnostics"], showFile);
  watch(["panel", "scene", "diagnostics", "connection"], load);
}
