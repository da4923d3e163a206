/** One live picture as H.264, played through Media Source Extensions as close to its end as can be. */

/** @import * as T from "./types.js" */
import { request, scenePath } from "./api.js";
import { state } from "./state.js";

/** Behind the newest frame by more than these seconds, it plays faster, and then it jumps. */
const SLACK_SECONDS = 0.07;
const JUMP_SECONDS = 0.5;
/** The speed that is added for each second that it is further behind. */
const HURRY = 5;
const KEPT_SECONDS = 30;

/**
 * @param {EventTarget} target
 * @param {string} type
 * @param {AbortSignal} signal
 */
const next = (target, type, signal) =>
  new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason);
    signal.addEventListener("abort", abort);
    const listener = () => resolve(signal.removeEventListener("abort", abort));
    target.addEventListener(type, listener, { once: true });
  });

/**
 * @param {HTMLVideoElement} video
 * @param {SourceBuffer} buffer
 * @param {AbortSignal} signal
 */
async function keepUp(video, buffer, signal) {
  const { buffered } = buffer;
  if (buffered.length === 0) return;
  const [start, end] = [buffered.start(0), buffered.end(buffered.length - 1)];
  const behind = end - video.currentTime;
  if (behind > JUMP_SECONDS && !video.seeking) video.currentTime = end - SLACK_SECONDS / 2;
  video.playbackRate = Math.min(3, 1 + HURRY * Math.max(0, behind - SLACK_SECONDS));
  if (video.currentTime - start < 2 * KEPT_SECONDS) return;
  buffer.remove(start, video.currentTime - KEPT_SECONDS);
  await next(buffer, "updateend", signal);
}

/**
 * @param {HTMLVideoElement} video
 * @param {Response} response
 * @param {AbortSignal} signal
 */
async function pour(video, response, signal) {
  const source = new MediaSource();
  video.src = URL.createObjectURL(source);
  await next(source, "sourceopen", signal).finally(() => URL.revokeObjectURL(video.src));
  const buffer = source.addSourceBuffer(response.headers.get("Content-Type") ?? "");
  // A browser that refuses to play shows no frame, which the caller notices.
  video.play().catch(() => {});
  const reader = response.body?.getReader();
  for (let read = await reader?.read(); read?.value; read = await reader?.read()) {
    buffer.appendBuffer(read.value);
    await next(buffer, "updateend", signal);
    await keepUp(video, buffer, signal);
  }
}

/**
 * The encoder pads an odd side by one pixel.
 * @param {HTMLVideoElement} video
 * @returns {[number, number]}
 */
function unpadded({ videoWidth, videoHeight }) {
  const [width, height] = state.scene?.size ?? [videoWidth, videoHeight];
  return [Math.min(width, videoWidth), Math.min(height, videoHeight)];
}

/**
 * Plays until the stream ends, fails or is aborted.
 * @param {string} name Of the scene.
 * @param {T.Query} query
 * @param {(bitmap: ImageBitmap) => void} show Takes over the bitmap.
 * @param {AbortSignal} signal
 */
export async function playVideo(name, query, show, signal) {
  const response = await request(scenePath(name, "stream.mp4"), { query, signal });
  const video = Object.assign(document.createElement("video"), { muted: true, playsInline: true });
  const present = async () => {
    video.requestVideoFrameCallback(present);
    const bitmap = await createImageBitmap(video, 0, 0, ...unpadded(video)).catch(() => null);
    if (signal.aborted) bitmap?.close();
    else if (bitmap) show(bitmap);
  };
  video.requestVideoFrameCallback(present);
  try {
    await pour(video, response, signal);
  } finally {
    video.removeAttribute("src");
    video.load();
  }
}
