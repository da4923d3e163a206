/** Writes the edits of the open scene to disk, and never over a version that nobody has seen. */

/** @import * as T from "./types.js" */
import { explain, hasStatus, isDraftName, request, scenePath } from "./api.js";
import { differingLines } from "./difference.js";
import { make, toast } from "./dom.js";
import { amendEdits, editFile, fileNamed, hasActiveEdits } from "./edits.js";
import { outbox } from "./outboxes.js";
import { ask } from "./question.js";
import { fetchSources, withPlainLineEnds } from "./sources.js";
import { state, update } from "./state.js";

let isSaving = false;

export const canSave = () => Boolean(state.session?.edit) && !isDraftName(state.name);

/**
 * @param {string} scene
 * @param {string} file
 */
const sourcePath = (scene, file) => scenePath(scene, `sources/${encodeURIComponent(file)}`);

/**
 * @param {T.SourceFile} file
 * @param {string} onDisk
 */
function askWhichStays(file, onDisk) {
  const versions = differingLines([onDisk, file.text]).map((lines, side) => {
    const rows = lines.map(({ number, text, isOwn }) =>
      make(isOwn ? "mark" : "span", {}, make("span", { className: "muted" }, String(number)), text),
    );
    return make(
      "div",
      {},
      make("h3", {}, ["On disk", "Yours"][side]),
      make("pre", { tabIndex: 0 }, ...rows),
    );
  });
  return ask(
    `${file.name} has changed on disk`,
    [
      make("p", {}, "It was saved elsewhere after you began to edit it."),
      make("div", { className: "versions" }, ...versions),
    ],
    { disk: "Keep the one on disk", mine: "Replace it with mine" },
  );
}

/**
 * Settles every conflict before anything is written.
 * @param {string} scene
 * @param {T.SourceFile[]} files
 * @returns {Promise<T.SourceFile[] | null>} Those to write, with the disk's `etag`; null to cancel.
 */
async function settle(scene, files) {
  const chosen = [];
  for (const file of files) {
    const response = await request(sourcePath(scene, file.name), { cache: "no-store" });
    const [etag, onDisk] = [response.headers.get("ETag"), withPlainLineEnds(await response.text())];
    // A proxy that compresses marks the tag as weak.
    const strong = etag?.replace(/^W\//, "") ?? null;
    const isClear = strong === file.etag || onDisk === file.text;
    const answer = isClear ? "mine" : await askWhichStays(file, onDisk);
    if (!answer) return null;
    if (answer === "mine") chosen.push({ ...file, etag: strong });
  }
  return chosen;
}

/** What was tuned on the draft goes on in the scene. */
function carryValuesOver() {
  const set = state.overridden.map((name) => [name, state.values[name]]);
  if (state.draft && set.length > 0) outbox("params", state.name).post(Object.fromEntries(set));
}

/**
 * @param {string} scene
 * @param {T.SourceFile[]} files
 */
async function write(scene, files) {
  const chosen = await settle(scene, files);
  if (!chosen) return;
  for (const { name, text, etag } of chosen) {
    await request(sourcePath(scene, name), {
      method: "PUT",
      body: text,
      headers: { "If-Match": etag ?? "" },
    });
  }
  await request(scenePath(scene, "reload"), { method: "POST" });
  const sources = await fetchSources(scene);
  if (state.name !== scene) return;
  carryValuesOver();
  update({ sources });
  amendEdits(scene, { originals: sources });
  for (const { name, text } of files) {
    // What was typed during the save stays an edit.
    const typed = fileNamed(state.edits?.files ?? [], name)?.text ?? text;
    editFile(name, typed === text ? null : typed, fileNamed(sources, name)?.etag);
  }
  if (chosen.length > 0) toast(`Saved ${chosen.map(({ name }) => name).join(", ")}.`);
}

export async function save(tries = 3) {
  const { name, edits } = state;
  if (isSaving || name === null || !edits || !hasActiveEdits()) return;
  const foreign = edits.files.find(({ writable }) => !writable);
  if (foreign)
    return toast(
      `Nothing was saved: the server does not write ${foreign.name}. Download the draft instead.`,
    );
  isSaving = true;
  const failure = await write(name, edits.files).catch((error) => error);
  isSaving = false;
  // A file changed again between the question and the write.
  if (hasStatus(failure, 412) && tries > 1) await save(tries - 1);
  else if (failure) toast(`Not saved: ${explain(failure)}`);
}
