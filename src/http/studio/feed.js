/**
 * One live picture by the best means. It begins as JPEG, which is quick to start, to steer and to
 * sharpen. While it moves steadily it comes as video, which takes far fewer bytes.
 */

/** @import * as T from "./types.js" */
import { toast } from "./dom.js";
import { sample } from "./sample.js";
import { isSame, now, state, update } from "./state.js";
import { keep, recall } from "./storage.js";
import { Stream } from "./stream.js";
import { playVideo } from "./video.js";

/** This many JPEGs within that time are steady motion. */
const STEADY_FRAMES = 8;
const STEADY_MILLISECONDS = 2000;
/** A video that repeats one picture for this long is at rest. */
const REST_MILLISECONDS = 500;
/** A video without any frame for this long is stuck, or too slow to be worth it. */
const SILENCE_MILLISECONDS = 800;
const START_MILLISECONDS = 5000;
/** After a video that did not last, the next waits this long, and twice as long each time. */
const RETRY_MILLISECONDS = 2000;
const LASTING_FRAMES = 20;

const hasVideo = () =>
  Boolean(state.session?.video) &&
  "MediaSource" in window &&
  "requestVideoFrameCallback" in HTMLVideoElement.prototype;

export const canPlayVideo = () => hasVideo() && !state.prefersJpeg;

export function toggleVideo() {
  if (!hasVideo())
    return toast(`This ${state.session?.video ? "browser plays" : "server makes"} no video.`);
  update({ prefersJpeg: !state.prefersJpeg });
  keep("jpeg", state.prefersJpeg);
  toast(state.prefersJpeg ? "The picture comes as JPEG only." : "A moving picture comes as video.");
}

export const startFeeds = () => update({ prefersJpeg: Boolean(recall("jpeg")) });

/** @returns {(bitmap: ImageBitmap) => boolean} Takes each frame, and tells when they have come to rest. */
function restDetector() {
  let [last, lastAt] = [/** @type {Uint8ClampedArray | null} */ (null), -Infinity];
  return (bitmap) => {
    if (performance.now() - lastAt < REST_MILLISECONDS) return false;
    const [before, cells] = [last, sample(bitmap)];
    [last, lastAt] = [cells, performance.now()];
    return before?.every((part, index) => part === cells[index]) ?? false;
  };
}

export class Feed {
  /** @type {Stream | null} It runs until the video has its first frame. */
  #stream = null;
  /** @type {AbortController | null} */
  #video = null;
  #wantsVideo = false;
  /** @type {number[]} When the latest JPEGs came. */
  #arrivals = [];
  #failures = 0;
  #retryAt = 0;
  #watchdog = 0;
  #query;
  #show;
  #refuse;

  /**
   * @param {string} name Of the scene.
   * @param {T.Query} query
   * @param {(bitmap: ImageBitmap, head: T.FrameHead) => void} show Takes over the bitmap.
   * @param {(diagnostics: T.Diagnostic[]) => void} refuse
   */
  constructor(name, query, show, refuse) {
    this.name = name;
    this.#query = query;
    this.#show = show;
    this.#refuse = refuse;
    this.#useJpeg();
  }

  get isBehind() {
    return this.#stream?.isBehind ?? false;
  }

  get isVideo() {
    return this.#stream === null;
  }

  /**
   * @param {T.Query} query
   * @param {boolean} wantsVideo
   */
  ask(query, wantsVideo) {
    const isSteered = !isSame(query, this.#query);
    [this.#query, this.#wantsVideo] = [query, wantsVideo];
    if (isSteered || !wantsVideo) this.#useJpeg();
    this.#stream?.ask(query);
  }

  close() {
    this.#stopVideo();
    this.#stream?.close();
  }

  #stopVideo() {
    clearTimeout(this.#watchdog);
    this.#video?.abort();
    [this.#video, this.#arrivals] = [null, []];
  }

  #useJpeg() {
    this.#stopVideo();
    this.#stream ??= new Stream(this.name, this.#query, this.#showJpeg.bind(this), this.#refuse);
  }

  /**
   * @param {ImageBitmap} bitmap
   * @param {T.FrameHead} head
   */
  #showJpeg(bitmap, head) {
    this.#show(bitmap, head);
    const time = performance.now();
    this.#arrivals = [...this.#arrivals, time].filter((at) => time - at < STEADY_MILLISECONDS);
    const isSteady = this.#arrivals.length >= STEADY_FRAMES;
    if (this.#wantsVideo && isSteady && !this.#video && time >= this.#retryAt) this.#useVideo();
  }

  async #useVideo() {
    const video = (this.#video = new AbortController());
    const hasRested = restDetector();
    let frames = 0;
    const giveUp = () => {
      if (video !== this.#video) return;
      this.#failures = frames < LASTING_FRAMES ? this.#failures + 1 : 0;
      this.#retryAt =
        performance.now() + (this.#failures && RETRY_MILLISECONDS * 2 ** (this.#failures - 1));
      this.#useJpeg();
    };
    /** @param {ImageBitmap} bitmap */
    const show = (bitmap) => {
      if (video !== this.#video) return bitmap.close();
      frames += 1;
      clearTimeout(this.#watchdog);
      this.#watchdog = setTimeout(giveUp, SILENCE_MILLISECONDS);
      this.#stream?.close();
      this.#stream = null;
      this.#show(bitmap, { ...now(), width: bitmap.width, height: bitmap.height });
      if (hasRested(bitmap)) giveUp();
    };
    this.#watchdog = setTimeout(giveUp, START_MILLISECONDS);
    // Whatever ends the video, JPEG takes over, and tells of any error in the scene.
    await playVideo(this.name, { ...this.#query, adapt: "true" }, show, video.signal).catch(
      () => {},
    );
    giveUp();
  }
}
