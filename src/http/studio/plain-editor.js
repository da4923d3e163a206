/** The editor of a build without CodeMirror: a text area, with its errors listed below. */

/** @import * as T from "./types.js" */
/** @import { Editor, Listener } from "./source.js" */
import { describe } from "./diagnostics.js";
import { fill, make } from "./dom.js";

/** @implements {Editor} */
export class PlainEditor {
  #area = make("textarea", { spellcheck: false, autocapitalize: "off", wrap: "off" });
  #numbers = make("pre", { ariaHidden: "true" });
  #list = make("div", { className: "plain-diagnostics" });
  #key = "";

  /**
   * @param {HTMLElement} parent
   * @param {Listener} listener
   */
  constructor(parent, listener) {
    this.#area.oninput = () => listener.onType(this.#area.value);
    this.#area.onscroll = () => (this.#numbers.scrollTop = this.#area.scrollTop);
    fill(parent, make("div", { className: "plain" }, this.#numbers, this.#area), this.#list);
  }

  /** @type {Editor["show"]} */
  show(key, { name, text }, readOnly) {
    const [area, isOther] = [this.#area, key !== this.#key];
    const hasChanged = isOther || area.value !== text;
    this.#key = key;
    Object.assign(area, { readOnly, ariaLabel: `Text of ${name}` });
    if (hasChanged) area.value = text;
    if (isOther) area.scrollTo(0, 0);
    this.#numbers.textContent = text
      .split("\n")
      .map((_, index) => index + 1)
      .join("\n");
    return hasChanged;
  }

  /** @param {T.Diagnostic[]} diagnostics */
  showDiagnostics(diagnostics) {
    fill(this.#list, ...diagnostics.map(describe));
  }

  /** A text area has no room beside its lines; the trace's own list has the values. */
  showValues() {}

  /** @param {number} line */
  reveal(line) {
    const area = this.#area;
    const lines = area.value.split("\n").slice(0, line);
    const end = lines.join("\n").length;
    area.setSelectionRange(end - (lines.at(-1)?.length ?? 0), end);
    area.scrollTop = parseFloat(getComputedStyle(area).lineHeight) * line - area.clientHeight / 3;
  }
}
