/** One live picture over a WebSocket. */

/** @import * as T from "./types.js" */
import { addressWithToken, queryText, scenePath } from "./api.js";

const RETRY_MILLISECONDS = 1000;

export class Stream {
  /** @type {WebSocket | null} */
  #socket = null;
  /** @type {T.Query} */
  #query = {};
  /** The query that the server has. */
  #told = "";
  #timer = 0;
  #retry = 0;
  #name;
  #show;
  #refuse;

  /**
   * @param {string} name Of the scene.
   * @param {T.Query} query
   * @param {(bitmap: ImageBitmap, head: T.FrameHead) => void} show Takes over the bitmap.
   * @param {(diagnostics: T.Diagnostic[]) => void} refuse
   */
  constructor(name, query, show, refuse) {
    this.#name = name;
    this.#query = query;
    this.#show = show;
    this.#refuse = refuse;
    this.#open();
  }

  /** @param {T.Query} query */
  ask(query) {
    this.#query = query;
    if (!this.#timer) this.#tell();
  }

  close() {
    clearTimeout(this.#retry);
    this.#socket?.close();
    this.#socket = null;
  }

  /** Each query starts a render, so a drag sends the next when a frame has come, or is overdue. */
  #tell() {
    clearTimeout(this.#timer);
    this.#timer = 0;
    const text = queryText(this.#query);
    if (text === this.#told || this.#socket?.readyState !== WebSocket.OPEN) return;
    this.#told = text;
    this.#socket.send(`view ${text}`);
    this.#timer = setTimeout(() => this.#tell(), 500);
  }

  /** @param {T.Query} query */
  #open(query = this.#query) {
    const url = addressWithToken(scenePath(this.#name, "stream.ws"), query);
    url.protocol = url.protocol.replace("http", "ws");
    const socket = new WebSocket(url);
    [this.#socket, this.#told] = [socket, queryText(query)];
    let [queue, wasOpen] = [Promise.resolve(), false];
    socket.binaryType = "arraybuffer";
    socket.onopen = () => {
      wasOpen = true;
      this.#tell();
    };
    socket.onmessage = ({ data }) => {
      queue = queue.then(() => this.#receive(socket, data));
    };
    socket.onclose = () => {
      if (socket !== this.#socket) return;
      // A refused handshake gives no reason; a query that is sent later is refused with one.
      this.#retry = setTimeout(() => this.#open(wasOpen ? this.#query : {}), RETRY_MILLISECONDS);
    };
  }

  /**
   * @param {WebSocket} socket
   * @param {ArrayBuffer | string} data A frame, or a problem document.
   */
  async #receive(socket, data) {
    if (socket !== this.#socket) return;
    if (typeof data === "string") return this.#refuse(JSON.parse(data).diagnostics);
    const length = new DataView(data).getUint32(0, true);
    const head = JSON.parse(new TextDecoder().decode(new Uint8Array(data, 4, length)));
    const jpeg = new Blob([new Uint8Array(data, 4 + length)], { type: "image/jpeg" });
    const bitmap = await createImageBitmap(jpeg).catch(() => null);
    if (socket !== this.#socket) return bitmap?.close();
    if (bitmap) this.#show(bitmap, head);
    else this.#refuse([{ severity: "error", message: "this browser cannot show the picture" }]);
    if (socket.readyState === WebSocket.OPEN) socket.send("ack");
    this.#tell();
  }
}
