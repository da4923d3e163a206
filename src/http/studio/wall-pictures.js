/** Small pictures of the wall's drafts: a changed one first, and the rest in turn as time goes on. */

import { getFile, scenePath } from "./api.js";
import { thumbnailSize } from "./gallery.js";

/** Two, so that one draft that never finishes a frame does not hold up the others. */
const AT_ONCE = 2;
const REFRESH_MILLISECONDS = 4000;
/** A picture waits at least this many times as long as it took, which spares the room's renders. */
const REST_FACTOR = 20;
const POLL_MILLISECONDS = 250;

/** @typedef {{name: string, revision: string, image: HTMLImageElement, size: number[]}} Picture */

export class WallPictures {
  /** @type {Picture[]} */
  #pictures = [];
  /** @type {WeakMap<HTMLImageElement, {revision: string, due: number}>} */
  #loaded = new WeakMap();
  /** @type {Set<string>} */
  #loading = new Set();
  #timer = 0;

  /** @param {Picture[]} pictures */
  show(pictures) {
    for (const { image } of this.#pictures) {
      if (!pictures.some((kept) => kept.image === image)) URL.revokeObjectURL(image.src);
    }
    this.#pictures = pictures;
  }

  /** @param {boolean} isActive */
  setActive(isActive) {
    clearInterval(this.#timer);
    this.#timer = isActive ? setInterval(() => this.#loadDue(), POLL_MILLISECONDS) : 0;
  }

  /** @param {Picture} picture */
  #dueAt({ image, revision }) {
    const loaded = this.#loaded.get(image);
    return loaded?.revision === revision ? loaded.due : 0;
  }

  #loadDue() {
    const due = this.#pictures
      .filter(
        (picture) => !this.#loading.has(picture.name) && this.#dueAt(picture) <= performance.now(),
      )
      .sort((one, other) => this.#dueAt(one) - this.#dueAt(other));
    for (const picture of due.slice(0, AT_ONCE - this.#loading.size)) this.#load(picture);
  }

  /** @param {Picture} picture */
  async #load({ name, revision, image, size }) {
    const started = performance.now();
    this.#loading.add(name);
    // After a failure the last picture stays; the card has the error.
    const file = await getFile(scenePath(name, "frame.jpg"), { size: thumbnailSize(size) }).catch(
      () => null,
    );
    if (file) {
      URL.revokeObjectURL(image.src);
      image.src = URL.createObjectURL(file);
    }
    const rest = Math.max(REFRESH_MILLISECONDS, REST_FACTOR * (performance.now() - started));
    this.#loaded.set(image, { revision, due: performance.now() + rest });
    this.#loading.delete(name);
    if (this.#timer) this.#loadDue();
  }
}
