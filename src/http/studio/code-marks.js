/** What CodeMirror shows among the lines: messages below them, and traced values beside them. */

/** @import * as T from "./types.js" */
/** @import { LineValue } from "./trace.js" */
import * as cm from "./codemirror.js";
import { make, withCode } from "./dom.js";
import { valueChip } from "./trace.js";

/** A piece of the page within the text. It is made anew only when what it shows differs. */
class Inset extends cm.WidgetType {
  /**
   * @param {unknown} content
   * @param {() => HTMLElement} build
   */
  constructor(content, build) {
    super();
    this.content = JSON.stringify(content);
    this.build = build;
  }

  /** @param {Inset} other */
  eq(other) {
    return other.content === this.content;
  }

  toDOM() {
    return this.build();
  }
}

/** Decorations that move with the text until they are replaced. */
function replaceable() {
  /** @type {cm.StateEffectType<typeof cm.Decoration.none>} */
  const replace = cm.StateEffect.define();
  const field = cm.StateField.define({
    create: () => cm.Decoration.none,
    update: (marks, { effects, changes }) =>
      effects.findLast((effect) => effect.is(replace))?.value ?? marks.map(changes),
    provide: (own) => cm.EditorView.decorations.from(own),
  });
  return { field, replace };
}

const [messages, values] = [replaceable(), replaceable()];
export const markFields = [messages.field, values.field];

/**
 * @param {cm.EditorState} state
 * @param {number} number The text may have become shorter since the server saw it.
 */
const lineOf = ({ doc }, number) => doc.line(Math.max(1, Math.min(number, doc.lines)));

/** @param {T.Diagnostic} diagnostic */
const messageBox = ({ severity, message, hint }) =>
  make(
    "div",
    { className: `line-message is-${severity}` },
    make("strong", {}, ...withCode(message)),
    hint && make("p", {}, ...withCode(hint)),
  );

/**
 * @param {cm.EditorState} state
 * @param {T.Diagnostic[]} diagnostics
 */
export function diagnosticEffects(state, diagnostics) {
  const marks = [];
  const underlines = [];
  for (const diagnostic of diagnostics) {
    const { severity, message, column, length } = diagnostic;
    const line = lineOf(state, diagnostic.line ?? 1);
    const widget = new Inset([severity, message, diagnostic.hint], () => messageBox(diagnostic));
    marks.push(
      cm.Decoration.line({ class: severity === "error" ? "fault" : "doubt" }).range(line.from),
      cm.Decoration.widget({ widget, block: true, side: 1 }).range(line.to),
    );
    // The server counts characters, and CodeMirror counts UTF-16 units.
    const [letters, start] = [[...line.text], (column ?? 1) - 1];
    const [from, to] = [start, start + Math.max(1, length ?? letters.length)].map(
      (count) => line.from + letters.slice(0, count).join("").length,
    );
    underlines.push({ from, to, severity, message });
  }
  return [
    { effects: messages.replace.of(cm.Decoration.set(marks, true)) },
    cm.setDiagnostics(state, underlines),
  ];
}

/**
 * @param {cm.EditorState} state
 * @param {Map<number, LineValue[]>} byLine
 * @param {number | null} marked The line to highlight.
 */
export function valueEffect(state, byLine, marked) {
  const marks = [...byLine].map(([line, assigned]) => {
    const build = () => make("span", { className: "line-values" }, ...assigned.map(valueChip));
    return cm.Decoration.widget({ widget: new Inset(assigned, build), side: 1 }).range(
      lineOf(state, line).to,
    );
  });
  if (marked) marks.push(cm.Decoration.line({ class: "marked" }).range(lineOf(state, marked).from));
  return values.replace.of(cm.Decoration.set(marks, true));
}
