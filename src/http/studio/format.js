/** Numbers and values as text. */

/** @import * as T from "./types.js" */

/**
 * @param {number} count
 * @param {string} noun
 * @param {string} [plural]
 */
export const counted = (count, noun, plural = `${noun}s`) =>
  `${count} ${count === 1 ? noun : plural}`;

/**
 * With at most that many significant digits; whole numbers keep all of theirs.
 * @param {T.Stored | null} value
 * @param {number} [digits]
 */
export function brief(value, digits = 4) {
  if (typeof value !== "number") return value ?? "–";
  const isWhole = Number.isInteger(value) && Math.abs(value) <= 2 ** 32;
  const rounded = isWhole ? value : Number(value.toPrecision(digits));
  const isExtreme = !isWhole && (Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 1e7);
  return isExtreme ? rounded.toExponential() : String(rounded);
}

/**
 * The shortest text that reads back as the same 32-bit float, or the whole number.
 * @param {T.Stored} value
 */
export function exact(value) {
  for (let digits = 1; digits < 9; digits += 1) {
    if (Math.fround(Number(brief(value, digits))) === value) return brief(value, digits);
  }
  return brief(value, 9);
}

/**
 * @param {number} index
 * @param {string} format
 */
export function channelName(index, format) {
  if (format === "storage") return String(index);
  return format.startsWith("depth") ? "Z" : "RGBA"[index];
}

const FACES = ["+x", "−x", "+y", "−y", "+z", "−z"];

/**
 * A layer's number or, in a cube, its face.
 * @param {T.Buffer} buffer
 * @param {number} layer
 */
export function layerName({ cube, layers }, layer) {
  if (!cube) return String(layer);
  const face = FACES[layer % FACES.length];
  return layers > FACES.length ? `${face} of cube ${Math.floor(layer / FACES.length)}` : face;
}

/**
 * Such as "cube, 5 levels"; empty for a plain buffer.
 * @param {T.Buffer} buffer
 */
export function layout({ cube, layers, levels }) {
  const cubes = layers > FACES.length ? `${layers / FACES.length} cubes` : "cube";
  const parts = [cube ? cubes : layers > 1 && `${layers} layers`, levels > 1 && `${levels} levels`];
  return parts.filter(Boolean).join(", ");
}

/** @param {number[]} color */
export const hexColor = (color) =>
  "#" +
  color
    .slice(0, 3)
    .map((part) =>
      Math.round(255 * Math.min(1, Math.max(0, part)))
        .toString(16)
        .padStart(2, "0"),
    )
    .join("");

/**
 * One `key = value` of TOML. A float keeps its point, as that decides a parameter's type.
 * @param {string} name
 * @param {T.Value} value
 * @param {boolean} isWhole
 */
export function tomlEntry(name, value, isWhole) {
  /** @type {(part: T.Value) => string} */
  const text = (part) => {
    if (Array.isArray(part)) return `[${part.map(text).join(", ")}]`;
    return !isWhole && Number.isSafeInteger(part) ? `${part}.0` : JSON.stringify(part);
  };
  return `${/^[\w-]+$/.test(name) ? name : JSON.stringify(name)} = ${text(value)}`;
}

/** @param {string} word */
export const shellQuoted = (word) => `'${word.replaceAll("'", "'\\''")}'`;

/** @param {string} path */
export const baseName = (path) => path.replace(/^.*[/:]/, "");

/**
 * A shader's value as its source would have it, without the type.
 * @param {unknown} value
 * @param {(scalar: T.Stored) => string} [scalarText]
 * @returns {string}
 */
export function shaderText(value, scalarText = brief) {
  if (typeof value === "number" || typeof value === "string") return scalarText(value);
  if (typeof value !== "object" || value === null) return String(value ?? "–");
  if (Array.isArray(value))
    return `(${value.map((part) => shaderText(part, scalarText)).join(", ")})`;
  const members = Object.entries(value).map(
    ([name, part]) => `${name}: ${shaderText(part, scalarText)}`,
  );
  return `{${members.join(", ")}}`;
}

/**
 * Whether there is a NaN or an infinity in a shader's value.
 * @param {unknown} value
 * @returns {boolean}
 */
export const isInvalid = (value) =>
  typeof value === "object"
    ? Object.values(value ?? {}).some(isInvalid)
    : typeof value === "string";
