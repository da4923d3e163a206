/** Below the editor: what becomes of the edits, and what can be done with them. */

import { draftPath, explain, getFile, isDraftName } from "./api.js";
import {
  button,
  element,
  fill,
  input,
  make,
  offerFile,
  segments,
  showValue,
  toast,
  withCode,
} from "./dom.js";
import { label, runEdits, setLabel } from "./drafts.js";
import { canEdit, editFile, fileNamed, hasActiveEdits, replaceEdits, setAside } from "./edits.js";
import { baseName } from "./format.js";
import { ask } from "./question.js";
import { canSave, save } from "./saving.js";
import { isPlainEditor, openFile } from "./source.js";
import { isViewer, showsEditor, state, watch } from "./state.js";
import { hasUnkept } from "./storage.js";

const PLAIN = "This server was built without Node.js, so the editor is a plain text area.";

/** @returns {string} Why the edits are not all that they should be. */
function trouble() {
  if (!hasActiveEdits()) return "";
  if (hasUnkept())
    return "This browser has no room to keep your text. Download it before you leave.";
  if (state.connection === "offline")
    return "The server is away. Your text is kept in this browser.";
  return state.draftProblem && `${state.draftProblem} Your text is kept in this browser.`;
}

function advice() {
  if (state.edits?.isAside) return "This is the original, read-only. Choose Mine to go on editing.";
  if (!state.session) return "";
  if (!canEdit()) return "Read-only: this server does not let you make drafts.";
  if (!state.session.drafts) return "Drafts are off, so changes show when you save.";
  return state.edits ? "" : "Type to start a draft. The files on disk stay as they are.";
}

function showNote() {
  const note = element("draft-note");
  const text = [trouble() || advice(), isPlainEditor() && PLAIN].filter(Boolean).join(" ");
  if (note.textContent !== text.replaceAll("`", "")) fill(note, ...withCode(text));
  note.className = trouble() ? "warning" : "muted";
  button("run-again").hidden = !state.draftProblem || state.connection !== "online";
  element("draft-mark").hidden = !hasActiveEdits();
  element("draft-tools").hidden = !state.edits;
  input("label").hidden = !isViewer();
  showValue(input("label"), label());
  button("save").hidden = !canSave();
  for (const id of ["save", "download"]) button(id).disabled = !hasActiveEdits();
}

/** Without a draft that has them all, each changed file is downloaded by itself. */
async function download() {
  await runEdits();
  const { name, edits, draft } = state;
  try {
    if (draft && !state.draftProblem && state.connection === "online") {
      const folder = await getFile(draftPath(draft, "folder.zip"), {});
      return offerFile(folder, `${isDraftName(name) ? "draft" : name}.zip`);
    }
  } catch (error) {
    toast(`Only the changed files are downloaded: ${explain(error)}`);
  }
  for (const file of edits?.files ?? []) offerFile(new Blob([file.text]), baseName(file.name));
}

async function discard() {
  const [{ name }, files] = [state, state.edits?.files ?? []];
  const open = files.length > 1 && fileNamed(files, openFile()?.name ?? "");
  const answer = await ask(
    "Discard your changes?",
    [make("p", {}, `You have changed ${files.map((file) => file.name).join(", ")}.`)],
    {
      ...(open && { one: `Discard ${baseName(open.name)}` }),
      all: open ? "Discard all" : "Discard",
    },
  );
  if (name === null || name !== state.name) return;
  if (answer === "all") replaceEdits(name, null);
  else if (answer === "one" && open) editFile(open.name, null);
}

/** @param {KeyboardEvent} event */
function saveByKey(event) {
  if (event.key !== "s" || !(event.ctrlKey || event.metaKey) || !showsEditor()) return;
  event.preventDefault();
  if (canSave()) save();
  else if (state.edits && !hasUnkept()) toast("Your changes are kept in this browser as you type.");
}

export function startDraftBar() {
  const versions = [
    ["original", "Original"],
    ["mine", "Mine"],
  ];
  const showVersion = segments(element("versions"), versions, (version) => {
    if (state.name !== null) setAside(state.name, version === "original");
  });
  input("label").oninput = () => setLabel(input("label").value);
  button("run-again").onclick = runEdits;
  button("download").onclick = download;
  button("discard").onclick = discard;
  button("save").onclick = () => save();
  addEventListener("keydown", saveByKey);
  watch(["edits", "draftProblem", "session", "connection"], () => {
    showVersion(hasActiveEdits() ? "mine" : "original");
    showNote();
  });
}
