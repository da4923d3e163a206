/** The presenter's wall: every draft of the room, with its picture and its errors. */

/** @import * as T from "./types.js" */
import { draftPath, explain, getJson, request, token } from "./api.js";
import { button, element, fill, make, toast, withCode } from "./dom.js";
import { editsOf, fileNamed, newEdits, replaceEdits } from "./edits.js";
import { baseName, counted } from "./format.js";
import { present } from "./lab.js";
import { ask } from "./question.js";
import { openScene, sceneHash } from "./router.js";
import { openPanel } from "./shell.js";
import { fetchSources } from "./sources.js";
import { isSame, isViewer, state, watch } from "./state.js";
import { throttled } from "./tasks.js";
import { WallPictures } from "./wall-pictures.js";

/** Thirty people who type make many events. */
const LIST_MILLISECONDS = 400;

/** @type {Map<string, {draft: T.ListedDraft | null, item: HTMLElement, image: HTMLImageElement}>} */
const cards = new Map();
const pictures = new WallPictures();

const hasWall = () => !isViewer() && Boolean(state.session?.drafts);

/** @param {T.ListedDraft} draft */
const nameOf = (draft) => draft.label || "No name";

/** @param {string | null} name */
const sceneNamed = (name) => state.scenes?.find((scene) => scene.name === name);

/**
 * Makes a draft's changes the presenter's own edits of its scene, which can be saved.
 * @param {T.ListedDraft} draft
 */
async function copy(draft) {
  const scene = draft.from ?? "";
  const [theirs, sources] = await Promise.all([fetchSources(draft.name), fetchSources(scene)]);
  const files = theirs.flatMap(({ name, text }) => {
    const original = fileNamed(sources, name) ?? { name, text: null, etag: null, writable: false };
    return original.text === text ? [] : [{ ...original, text }];
  });
  const [title, own] = [sceneNamed(scene)?.title ?? scene, editsOf(scene)];
  if (own && own.draft !== draft.name) {
    const about = make("p", {}, `You have changes to ${title} that are not saved.`);
    if (!(await ask("Replace your own draft?", [about], { replace: "Replace" }))) return;
  }
  if (own?.draft && own.draft !== draft.name)
    await request(draftPath(own.draft), { method: "DELETE" }).catch(() => {});
  if (own?.draft !== draft.name) replaceEdits(scene, newEdits(title, sources, files));
  openScene(scene);
  openPanel("source");
}

/**
 * @param {string} label
 * @param {() => Promise<unknown>} act
 * @param {string} [className]
 */
function action(label, act, className = "quiet") {
  const onclick = () => act().then(loadList, (error) => toast(explain(error)));
  return make("button", { className, onclick }, label);
}

/** @param {T.Diagnostic} diagnostic */
function fault({ severity, message, file, line }) {
  const place = file && make("code", {}, `${baseName(file)}${line ? `:${line}` : ""} `);
  return make("p", { className: severity, title: message }, place, ...withCode(message));
}

/**
 * @param {T.ListedDraft} draft
 * @param {HTMLImageElement} image
 */
function cardContent(draft, image) {
  const flag = draft.shown && make("span", { className: "pill" }, "Shown to all");
  const worst =
    draft.diagnostics.find(({ severity }) => severity === "error") ?? draft.diagnostics.at(0);
  const link = make(
    "a",
    { href: sceneHash(draft.name) },
    make("div", { className: "cover" }, image, flag),
    make("h3", {}, nameOf(draft)),
  );
  const actions = make(
    "div",
    { className: "row" },
    draft.shown
      ? action("Stop showing", () => present(draft.from), "")
      : action("Show to all", () => present(draft.name), ""),
    draft.from && action("Edit a copy", () => copy(draft)),
    action("End", () => request(draftPath(draft.name), { method: "DELETE" })),
  );
  const origin = make(
    "p",
    { className: "muted" },
    sceneNamed(draft.from)?.title ?? draft.from ?? "",
  );
  return [link, origin, worst && fault(worst), actions];
}

/** @param {T.ListedDraft[]} drafts Cards keep their places, so that none moves under the pointer. */
function showCards(drafts) {
  for (const [name, { item }] of cards) {
    if (drafts.some((draft) => draft.name === name)) continue;
    item.remove();
    cards.delete(name);
  }
  for (const { name, label, from, status, diagnostics, shown } of drafts) {
    // A new revision alone changes only the picture.
    const draft = { name, label, from, status, revision: null, diagnostics, shown };
    const card = cards.get(name) ?? {
      draft: null,
      item: make("li"),
      image: make("img", { alt: "" }),
    };
    if (!cards.has(name)) element("wall-cards").append(card.item);
    card.item.className = `card is-${status}`;
    if (!isSame(card.draft, draft)) fill(card.item, ...cardContent(draft, card.image));
    cards.set(name, { ...card, draft });
  }
  pictures.show(
    drafts.flatMap(({ name, revision, from }) => {
      const image = cards.get(name)?.image;
      return image && revision
        ? [{ name, revision, image, size: sceneNamed(from)?.size ?? [1280, 720] }]
        : [];
    }),
  );
  const broken = drafts.filter(({ status }) => status !== "ok").length;
  element("wall-note").textContent = drafts.length
    ? counted(drafts.length, "draft") + (broken ? `, ${broken} with errors` : "")
    : "No drafts yet. One appears here as soon as somebody types in Source.";
  element("wall-count").textContent = drafts.length ? String(drafts.length) : "";
  button("open-wall").hidden = drafts.length === 0 && token() === null;
}

const loadList = throttled(LIST_MILLISECONDS, async () => {
  if (state.connection !== "online") return;
  const note = element("wall-note");
  try {
    if (hasWall()) return showCards((await getJson("v1/drafts")).drafts);
    button("open-wall").hidden = true;
    note.textContent = "The wall is for the presenter of a server that allows drafts.";
  } catch (error) {
    note.textContent = explain(error);
  }
});

export function startWall() {
  button("open-wall").onclick = () => (location.hash = "#/wall");
  watch(["wallChanges", "presenting", "showsWall"], loadList);
  watch(["showsWall", "visible", "connection"], () =>
    pictures.setActive(state.showsWall && state.visible && state.connection === "online"),
  );
}
