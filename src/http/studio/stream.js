/** One live picture over a WebSocket. */

/** @import * as T from "./types.js" */
import { Problem, addressWithToken, queryText, request, scenePath } from "./api.js";

const RETRY_MILLISECONDS = 1000;

export class Stream {
  /** @type {WebSocket | null} */
  #socket = null;
  /** @type {T.Query} */
  #query = {};
  /** The query that the server has. */
  #told = "";
  /** The query of the handshake. */
  #opened = "";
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

  /** Whether the latest query still waits for its turn. */
  get isBehind() {
    return this.#socket?.readyState === WebSocket.OPEN && queryText(this.#query) !== this.#told;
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

  #open() {
    const url = addressWithToken(scenePath(this.#name, "stream.ws"), this.#query);
    url.protocol = url.protocol.replace("http", "ws");
    const socket = new WebSocket(url);
    this.#socket = socket;
    this.#opened = this.#told = queryText(this.#query);
    let [queue, wasOpen] = [Promise.resolve(), false];
    socket.binaryType = "arraybuffer";
    socket.onopen = () => {
      wasOpen = true;
      this.#tell();
    };
    socket.onmessage = ({ data }) => {
      queue = queue.then(() => this.#receive(socket, data));
    };
    socket.onclose = async () => {
      if (socket === this.#socket && !wasOpen) await this.#explainRefusal(socket);
      if (socket === this.#socket) this.#retry = setTimeout(() => this.#open(), RETRY_MILLISECONDS);
    };
  }

  /**
   * A browser hides why a handshake failed, so the same is asked of the stream's plain twin.
   * @param {WebSocket} socket
   */
  async #explainRefusal(socket) {
    try {
      const response = await request(scenePath(this.#name, "stream.mjpg"), { query: this.#query });
      await response.body?.cancel();
    } catch (error) {
      if (socket === this.#socket && error instanceof Problem) this.#refuse(error.diagnostics);
    }
  }

  /** @param {{status: number, diagnostics: T.Diagnostic[]}} problem */
  #complain({ status, diagnostics }) {
    this.#refuse(diagnostics);
    if (status !== 400 || this.#told === this.#opened) return;
    // After a query that it cannot read, the server goes on with the one before.
    this.close();
    this.#open();
  }

  /**
   * @param {WebSocket} socket
   * @param {ArrayBuffer | string} data A frame, or a problem document.
   */
  async #receive(socket, data) {
    if (socket !== this.#socket) return;
    if (typeof data === "string") return this.#complain(JSON.parse(data));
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
