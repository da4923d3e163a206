/** What the browser keeps for this server. Servers under two paths of one host keep theirs apart. */

const PREFIX = `framewright:${new URL(".", document.baseURI).pathname}:`;

/** @type {Map<string, unknown>} What the browser refused to keep; it lasts as long as the page. */
const unkept = new Map();

export const hasUnkept = () => unkept.size > 0;

/**
 * @param {string} key
 * @returns {any} Null if there is nothing.
 */
export function recall(key) {
  if (unkept.has(key)) return unkept.get(key);
  try {
    return JSON.parse(localStorage.getItem(PREFIX + key) ?? "null");
  } catch {
    return null;
  }
}

/**
 * @param {string} key
 * @param {unknown} value Null forgets it.
 */
export function keep(key, value) {
  try {
    if (value === null) localStorage.removeItem(PREFIX + key);
    else localStorage.setItem(PREFIX + key, JSON.stringify(value));
    unkept.delete(key);
  } catch {
    unkept.set(key, value);
  }
}

/**
 * @param {string} start
 * @returns {string[]} The rest of each key that begins so.
 */
export function keysAfter(start) {
  const all = [...Object.keys(localStorage), ...[...unkept.keys()].map((key) => PREFIX + key)];
  const found = all.filter((key) => key.startsWith(PREFIX + start));
  return [...new Set(found)].map((key) => key.slice((PREFIX + start).length)).sort();
}
