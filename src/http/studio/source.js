/** The scene's files in an editor, with errors, findings and traced values at their lines. */

/** @import * as T from "./types.js" */
import { button, element, fill, make, toast } from "./dom.js";
import { canEdit, editFile, fileNamed, hasActiveEdits, shownFiles } from "./edits.js";
import { baseName } from "./format.js";
import { PlainEditor } from "./plain-editor.js";
import { ask } from "./question.js";
import { isSame, showsEditor, state, update, watch } from "./state.js";
import { valuesByLine } from "./trace.js";
import { stopWatching, watchVariable } from "./variable-watch.js";

/**
 * @typedef {object} Editor
 * @property {(key: string, file: T.SourceFile, isReadOnly: boolean) => boolean} show Each key has
 *   its own history. Tells whether the text or the file is another than before.
 * @property {(diagnostics: T.Diagnostic[]) => void} showDiagnostics
 * @property {(values: ReturnType<typeof valuesByLine>, marked: number | null) => void} showValues
 * @property {(line: number) => void} reveal
 *
 * @typedef {object} Listener
 * @property {(text: string) => void} onType
 * @property {(line: number, name: string) => void} onWatch
 */

/** @type {Editor | null} */
let editor = null;
let isLoading = false;
/** The place that was last scrolled to; a reload leaves the reader where they are. */
let revealed = state.place;
/** @type {unknown} What the tabs were made from. */
let tabsFrom = null;

export const isPlainEditor = () => state.session?.editor === "plain";

export function openFile() {
  const files = shownFiles();
  return fileNamed(files, state.place?.file ?? "") ?? files.at(0);
}

const isReadOnly = () => (state.edits ? state.edits.isAside : !canEdit());

/** @param {string} name */
const diagnosticsIn = (name) =>
  [...state.diagnostics, ...state.refusal, ...state.findings].filter(({ file }) => file === name);

/** @type {Listener} */
const listener = {
  onType(text) {
    const file = openFile();
    if (!file) return;
    // A watched variable is known by its line.
    if (text.split("\n").length !== file.text.split("\n").length) stopWatching();
    editFile(file.name, text);
  },
  onWatch: (line, name) => watchVariable(openFile()?.name ?? "", line, name),
};

async function loadEditor() {
  if (isLoading || !state.session || !showsEditor()) return;
  isLoading = true;
  try {
    if (!isPlainEditor())
      editor = new (await import("./code-editor.js")).CodeEditor(element("code"), listener);
  } catch {
    toast("The editor could not be loaded, so this is a plain text area. Reload to try again.");
  }
  editor ??= new PlainEditor(element("code"), listener);
  showText();
}

function showTabs() {
  const names = shownFiles().map(({ name }) => name);
  const changed = hasActiveEdits() ? (state.edits?.files ?? []) : [];
  const tabs = names.map((name) => {
    const severities = diagnosticsIn(name).map(({ severity }) => severity);
    const isAmbiguous = names.some((other) => other !== name && baseName(other) === baseName(name));
    const classes = [severities.sort().at(0), fileNamed(changed, name) && "changed"];
    return {
      title: name,
      label: isAmbiguous ? name : baseName(name),
      className: classes.filter(Boolean).join(" "),
      ariaSelected: String(name === openFile()?.name),
    };
  });
  button("new-file").hidden = isReadOnly() || !state.session?.drafts || names.length === 0;
  if (isSame(tabs, tabsFrom)) return;
  tabsFrom = tabs;
  const strip = element("files");
  const hadFocus = strip.contains(document.activeElement);
  const nodes = tabs.map(({ label, ...tab }) => {
    const onclick = () => update({ place: { file: tab.title, line: null } });
    return make("button", { ...tab, role: "tab", onclick }, label);
  });
  fill(strip, ...nodes);
  const open = nodes.find((node) => node.ariaSelected === "true");
  if (!open) return;
  const least = open.offsetLeft + open.offsetWidth - strip.clientWidth;
  strip.scrollLeft = Math.min(open.offsetLeft, Math.max(least, strip.scrollLeft));
  if (hadFocus) open.focus();
}

function showText() {
  const file = openFile();
  showTabs();
  element("code").hidden = !file;
  if (!editor || !file) return;
  const key = JSON.stringify([state.name, file.name, Boolean(state.edits?.isAside)]);
  if (!editor.show(key, file, isReadOnly())) return;
  showDiagnostics();
  showValues();
}

function showDiagnostics() {
  showTabs();
  editor?.showDiagnostics(diagnosticsIn(openFile()?.name ?? ""));
}

function showValues() {
  const name = openFile()?.name ?? "";
  const line = state.place?.file === name ? state.place.line : null;
  editor?.showValues(valuesByLine(name), line);
  if (!editor || !line || !showsEditor() || revealed === state.place) return;
  revealed = state.place;
  editor.reveal(line);
}

async function addFile() {
  const folder = openFile()?.name.replace(/[^/:]*$/, "") ?? "";
  const field = make("input", {
    type: "text",
    ariaLabel: "File name",
    placeholder: "noise.glsl",
    required: true,
    pattern: String.raw`[\w\-][\w\-.]*\.\w+`,
    title: "Letters, digits, dots and dashes, with an ending such as .glsl",
  });
  const about = make("p", {}, `It goes beside ${openFile()?.name}, in your draft.`);
  if (!(await ask("New file", [about, field], { add: "Add" }))) return;
  const file = folder + field.value;
  if (!fileNamed(shownFiles(), file)) editFile(file, "");
  update({ place: { file, line: null } });
}

export function startSource() {
  button("new-file").onclick = addFile;
  watch(["session", "panel"], loadEditor);
  watch(["name", "sources", "edits", "place", "session", "panel"], showText);
  watch(["diagnostics", "refusal", "findings"], showDiagnostics);
  watch(["place", "run", "step", "panel"], showValues);
}
