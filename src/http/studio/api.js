/** Requests to the server, and the token that goes with them. */

/** @import * as T from "./types.js" */

const TOKEN_KEY = "framewright.token";

export const token = () => sessionStorage.getItem(TOKEN_KEY);

/** @param {string} value */
export const keepToken = (value) => sessionStorage.setItem(TOKEN_KEY, value);

/** An answer that is not a success. */
export class Problem extends Error {
  /**
   * @param {number} status
   * @param {{detail?: string, diagnostics?: T.Diagnostic[]}} body
   */
  constructor(status, body) {
    super(body.detail ?? `the server answered ${status}`);
    this.status = status;
    /** @type {T.Diagnostic[]} */
    this.diagnostics = body.diagnostics ?? [{ severity: "error", message: this.message }];
  }
}

/**
 * What to tell a person about a failure.
 * @param {unknown} error
 */
export const explain = (error) =>
  error instanceof Problem ? error.message : "The server cannot be reached.";

/**
 * @param {string | null} name
 * @param {string} [route]
 */
export const scenePath = (name, route) =>
  `v1/scenes/${encodeURIComponent(name ?? "")}${route ? `/${route}` : ""}`;

/**
 * Commas stay as they are, to keep links readable.
 * @param {T.Query} query
 */
export const queryText = (query) =>
  String(new URLSearchParams(query)).replaceAll("%2C", ",").replaceAll("+", "%20");

/**
 * @param {string} path
 * @param {T.Query} [query]
 */
export function address(path, query = {}) {
  const url = new URL(path, document.baseURI);
  url.search = queryText(query);
  return url;
}

/**
 * An address for where no header can be sent.
 * @param {string} path
 * @param {T.Query} [query]
 */
export function addressWithToken(path, query = {}) {
  const kept = token();
  return address(path, kept ? { ...query, token: kept } : query);
}

/**
 * @param {string} path
 * @param {{query?: T.Query, body?: unknown} & Pick<RequestInit, "method" | "signal" | "keepalive">} [options]
 */
export async function request(path, { query, body, ...rest } = {}) {
  const [headers, kept] = [new Headers(), token()];
  if (kept && !/^[!-~]+$/.test(kept)) throw new Problem(401, { detail: "that is not a token" });
  if (kept) headers.set("Authorization", `Bearer ${kept}`);
  if (body) headers.set("Content-Type", "application/json");
  const options = { ...rest, headers, body: body ? JSON.stringify(body) : null };
  const response = await fetch(address(path, query), options);
  if (!response.ok) throw new Problem(response.status, await response.json().catch(() => ({})));
  return response;
}

/**
 * @param {string} path
 * @param {T.Query} [query]
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>}
 */
export const getJson = async (path, query, signal) =>
  (await request(path, { query, signal })).json();

/**
 * @param {string} path
 * @param {T.Query} query
 * @param {AbortSignal} [signal]
 */
export const getFile = async (path, query, signal) =>
  (await request(path, { query, signal })).blob();
