/**
 * What has been typed over each scene. The browser has the only lasting copy, written at every
 * keystroke; a draft on the server is made from it, and can be made again at any time.
 */

/** @import * as T from "./types.js" */
import { isDraftName } from "./api.js";
import { state, update } from "./state.js";
import { hasUnkept, keep, keysAfter, recall } from "./storage.js";

const KEY = "edits:";

/**
 * @param {string | null} name Of a scene.
 * @returns {T.Edits | null}
 */
export const editsOf = (name) => (name === null ? null : recall(KEY + name));

export const editedScenes = () =>
  keysAfter(KEY).flatMap((name) => {
    const edits = editsOf(name);
    return edits ? [{ name, edits }] : [];
  });

export const hasActiveEdits = () => state.edits !== null && !state.edits.isAside;

/** Without drafts, one who may save still sees the result by saving. */
export const canEdit = () => Boolean(state.session?.drafts || state.session?.edit);

export const openTitle = () =>
  state.scene?.title ??
  state.edits?.title ??
  (isDraftName(state.name) ? "Draft" : (state.name ?? ""));

/**
 * @param {T.SourceFile[]} files
 * @param {string} name
 */
export const fileNamed = (files, name) => files.find((file) => file.name === name);

/**
 * @param {T.SourceFile[]} files
 * @param {T.SourceFile[]} newer They replace those of the same name, or come last.
 */
export const overlaid = (files, newer) => [
  ...files.map((file) => fileNamed(newer, file.name) ?? file),
  ...newer.filter((file) => !fileNamed(files, file.name)),
];

/** The files that the editor shows. A draft keeps those that it began with, whatever the scene does. */
export function shownFiles() {
  const { edits, sources } = state;
  if (edits && !edits.isAside) return overlaid(edits.originals, edits.files);
  return sources.length > 0 ? sources : (edits?.originals ?? []);
}

/**
 * Notes something that the server need not hear of.
 * @param {string} name Of a scene.
 * @param {Partial<T.Edits>} change
 */
export function amendEdits(name, change) {
  const edits = editsOf(name);
  if (!edits) return;
  keep(KEY + name, { ...edits, ...change });
  if (name === state.name) update({ edits: editsOf(name) });
}

/**
 * @param {string} name Of a scene.
 * @param {T.Edits | null} edits
 */
export function replaceEdits(name, edits) {
  keep(KEY + name, edits?.files.length ? edits : null);
  if (name === state.name) update({ edits: editsOf(name), editsMade: state.editsMade + 1 });
}

/**
 * @param {string} name Of a scene.
 * @param {boolean} isAside
 */
export function setAside(name, isAside) {
  const edits = editsOf(name);
  replaceEdits(name, edits && { ...edits, isAside });
}

/**
 * @param {string} title
 * @param {T.SourceFile[]} sources
 * @param {T.SourceFile[]} files
 * @returns {T.Edits}
 */
export const newEdits = (title, sources, files) => ({
  title,
  root: null,
  originals: sources,
  files,
  touched: files.map(({ name }) => name),
  working: {},
  draft: null,
  isAside: false,
});

/**
 * Gives a file of the open scene a new text.
 * @param {string} name
 * @param {string | null} text Null takes back all changes to it.
 * @param {string | null} [etag] Of the version on disk that the text now goes back to.
 */
export function editFile(name, text, etag) {
  if (state.name === null) return;
  const sources = state.edits?.originals ?? state.sources;
  const edits = state.edits ?? {
    ...newEdits(openTitle(), sources, []),
    root: state.scene?.from ?? null,
  };
  const original = fileNamed(sources, name);
  const before = fileNamed(edits.files, name) ?? original ?? { name, etag: null, writable: false };
  const files =
    text === null || text === original?.text
      ? edits.files.filter((file) => file.name !== name)
      : overlaid(edits.files, [{ ...before, text, etag: etag ?? before.etag }]);
  const touched = [...new Set([...edits.touched, name])];
  replaceEdits(state.name, { ...edits, files, touched, isAside: false });
}

export function startEdits() {
  // Tabs on one scene share its edits and its draft, so that neither overwrites the other.
  addEventListener("storage", ({ key }) => {
    if (!key?.endsWith(KEY + state.name)) return;
    const edits = editsOf(state.name);
    update({ edits, draft: edits && !edits.isAside ? edits.draft : null });
  });
  addEventListener("beforeunload", (event) => {
    if (hasUnkept() && editedScenes().length > 0) event.preventDefault();
  });
}
