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
 * @param {unknown} error
 * @param {number} status
 */
export const hasStatus = (error, status) => error instanceof Problem && error.status === status;

/**
 * Whether a name is a draft's own, or the alias under which the room sees one.
 * @param {string | null} name
 */
export const isDraftName = (name) => /^(draft|shown)-[\w-]{16,}$/.test(name ?? "");

/**
 * @param {string} name
 * @param {string} [route]
 */
export const draftPath = (name, route) =>
  `v1/drafts/${encodeURIComponent(name)}${route ? `/${route}` : ""}`;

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
 * @param {{query?: T.Query, body?: object | string} & Omit<RequestInit, "body">} [options] A body
 *   that is not a string is sent as JSON.
 */
export async function request(path, { query, body, ...rest } = {}) {
  const [headers, kept] = [new Headers(rest.headers), token()];
  if (kept && !/^[!-~]+$/.test(kept)) throw new Problem(401, { detail: "that is not a token" });
  if (kept) headers.set("Authorization", `Bearer ${kept}`);
  if (typeof body === "object") headers.set("Content-Type", "application/json");
  const options = {
    ...rest,
    headers,
    body: typeof body === "object" ? JSON.stringify(body) : body,
  };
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
