/** Every scene as a card. Thumbnails load when they come into sight, two at a time. */

/** @import * as T from "./types.js" */
import { getFile, scenePath } from "./api.js";
import { element, fill, input, make, withCode } from "./dom.js";
import { editedScenes } from "./edits.js";
import { baseName, counted } from "./format.js";
import { sceneHash } from "./router.js";
import { isSame, state, watch } from "./state.js";

const AT_ONCE = 2;
const THUMBNAIL_SIDE = 384;

/**
 * @typedef {object} Card
 * @property {T.Summary} scene
 * @property {HTMLElement} item
 * @property {HTMLImageElement} image
 * @property {boolean} inSight
 * @property {boolean} isAsked
 */

/** @type {Map<string, Card>} */
let cards = new Map();
let loading = 0;
let controller = new AbortController();

const sight = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    const card = [...cards.values()].find(({ item }) => item === target);
    if (card) card.inSight = isIntersecting;
  }
  loadThumbnails();
});

/** @param {number[]} size Of a scene. */
export function thumbnailSize(size) {
  const scale = Math.min(1, THUMBNAIL_SIDE / Math.max(...size));
  return size.map((side) => Math.max(1, Math.round(side * scale))).join("x");
}

/** @param {Card} card */
async function loadThumbnail(card) {
  const small = thumbnailSize(card.scene.size ?? [16, 9]);
  const [query, { signal }] = [{ time: "1", size: small, base: "defaults" }, controller];
  try {
    card.image.src = URL.createObjectURL(
      await getFile(scenePath(card.scene.name, "frame.jpg"), query, signal),
    );
  } catch {
    // After a failure the cover stays blank until the list of scenes changes, or the server is back.
    if (signal.aborted) card.isAsked = false;
    else card.item.classList.add("missed");
  }
}

function loadThumbnails() {
  if (state.name !== null || state.showsWall || state.connection !== "online") return;
  for (const card of cards.values()) {
    if (loading >= AT_ONCE || card.isAsked || !card.inSight || !card.scene.revision) continue;
    card.isAsked = true;
    loading += 1;
    loadThumbnail(card).then(() => {
      loading -= 1;
      loadThumbnails();
    });
  }
}

/**
 * @param {T.Summary} scene
 * @returns {Card}
 */
function makeCard(scene) {
  const image = make("img", { alt: "" });
  const flag = scene.status !== "ok" && make("span", { className: "pill error" }, "Has errors");
  const link = make(
    "a",
    { className: "card", href: sceneHash(scene.name) },
    make("div", { className: "cover" }, image, flag),
    make("h3", {}, scene.title ?? scene.name),
    make("p", { title: scene.description ?? "" }, ...withCode(scene.description ?? "")),
  );
  const item = make("li", {}, link);
  sight.observe(item);
  return { scene, item, image, inSight: false, isAsked: false };
}

function showCards() {
  const old = cards;
  cards = new Map();
  for (const scene of state.scenes ?? []) {
    const kept = old.get(scene.name);
    const isGood = kept && isSame(kept.scene, scene) && !kept.item.classList.contains("missed");
    cards.set(scene.name, isGood ? kept : makeCard(scene));
    if (isGood) old.delete(scene.name);
  }
  for (const { item, image } of old.values()) {
    sight.unobserve(item);
    URL.revokeObjectURL(image.src);
  }
  fill(element("cards"), ...[...cards.values()].map(({ item }) => item));
  filter();
}

function filter() {
  const words = input("search").value.toLowerCase().split(/\s+/);
  for (const { scene, item } of cards.values()) {
    const text = [scene.name, scene.title, scene.description].join(" ").toLowerCase();
    item.hidden = !words.every((word) => text.includes(word));
  }
  const empty = element("gallery-empty");
  empty.hidden = !state.scenes || [...cards.values()].some(({ item }) => !item.hidden);
  empty.textContent = cards.size
    ? "No scene matches."
    : "No scenes yet. Save one in the served folder, and it appears here.";
}

function showNote() {
  const { scenes, session } = state;
  const adapter = session?.adapter && `, rendered on ${session.adapter.name}`;
  element("gallery-note").textContent = scenes
    ? counted(scenes.length, "scene") + (adapter ?? "")
    : "Loading…";
}

/** The way back to what was typed, even over a scene that is gone. */
function showEdited() {
  const links = editedScenes().map(({ name, edits }) => {
    const files = edits.files.map((file) => baseName(file.name)).join(", ");
    const about = make("span", { className: "muted" }, files);
    return make(
      "li",
      {},
      make("a", { className: "card", href: sceneHash(name) }, edits.title, about),
    );
  });
  element("edited").hidden = links.length === 0;
  fill(element("edited-list"), ...links);
}

export function startGallery() {
  watch(["name"], showEdited);
  input("search").oninput = filter;
  watch(["scenes", "connection"], showCards);
  watch(["scenes", "session"], showNote);
  watch(["name", "showsWall", "connection"], () => {
    controller.abort();
    controller = new AbortController();
    loadThumbnails();
  });
}
