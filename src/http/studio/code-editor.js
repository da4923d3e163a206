/** The editor on CodeMirror. It is loaded when it is first shown. */

/** @import { Editor, Listener } from "./source.js" */
import { diagnosticEffects, markFields, valueEffect } from "./code-marks.js";
import * as cm from "./codemirror.js";
import { sharedEnds } from "./difference.js";
import { HIGHLIGHTING, isShader, languageOf } from "./languages.js";

/** Marks a change that nobody typed here. */
const fromOutside = cm.Annotation.define();

const BASICS = [
  cm.lineNumbers(),
  cm.highlightActiveLineGutter(),
  cm.highlightSpecialChars(),
  cm.highlightSelectionMatches(),
  cm.history(),
  cm.indentOnInput(),
  cm.bracketMatching(),
  cm.closeBrackets(),
  cm.autocompletion({ icons: false }),
  cm.search({ top: true }),
  cm.EditorView.lineWrapping,
  cm.keymap.of([
    ...cm.closeBracketsKeymap,
    ...cm.defaultKeymap,
    ...cm.searchKeymap,
    ...cm.historyKeymap,
    ...cm.lintKeymap,
    { key: "Tab", run: cm.acceptCompletion },
    cm.indentWithTab,
  ]),
  HIGHLIGHTING,
  markFields,
];

/** @implements {Editor} */
export class CodeEditor {
  /** @type {Map<string, cm.EditorState>} The files that are not in sight, with their histories. */
  #resting = new Map();
  #key = "";
  #view;
  #listener;

  /**
   * @param {HTMLElement} parent
   * @param {Listener} listener
   */
  constructor(parent, listener) {
    this.#listener = listener;
    this.#view = new cm.EditorView({
      parent,
      dispatchTransactions: (transactions, view) => {
        view.update(transactions);
        if (transactions.some((change) => change.docChanged && !change.annotation(fromOutside)))
          listener.onType(view.state.doc.toString());
      },
    });
  }

  /**
   * @param {string} name Of the file.
   * @param {string} doc
   * @param {boolean} isReadOnly
   */
  #newState(name, doc, isReadOnly) {
    const watching = cm.EditorView.domEventHandlers({
      click: (event) => this.#watchClicked(event),
    });
    const extensions = [
      BASICS,
      languageOf(name),
      isShader(name) ? watching : [],
      cm.indentUnit.of(/^(\t| {2,4})(?=[^\s*])/m.exec(doc)?.[1] ?? "    "),
      cm.EditorState.readOnly.of(isReadOnly),
      cm.EditorView.editable.of(!isReadOnly),
      cm.EditorView.contentAttributes.of({ "aria-label": `Text of ${name}`, tabindex: "0" }),
    ];
    return cm.EditorState.create({ doc, extensions });
  }

  /** @param {MouseEvent} event */
  #watchClicked(event) {
    const { state } = this.#view;
    const at = event.altKey ? this.#view.posAtCoords(event) : null;
    const word = at === null ? null : state.wordAt(at);
    if (!word) return;
    const line = state.doc.lineAt(word.from);
    // A member is watched with what it belongs to, as in `light.color`.
    const name = /[A-Za-z_][\w.]*$/.exec(state.sliceDoc(line.from, word.to));
    if (name) this.#listener.onWatch(line.number, name[0]);
  }

  /** @type {Editor["show"]} */
  show(fileKey, { name, text }, isReadOnly) {
    const [view, key] = [this.#view, `${fileKey} ${isReadOnly}`];
    const isOther = key !== this.#key;
    if (isOther) {
      this.#resting.set(this.#key, view.state);
      this.#key = key;
      view.setState(this.#resting.get(key) ?? this.#newState(name, text, isReadOnly));
      view.dispatch({
        effects: cm.EditorView.scrollIntoView(view.state.selection.main, { y: "center" }),
      });
    }
    const shown = view.state.doc.toString();
    if (shown === text) return isOther;
    // Only what differs is replaced, which leaves the cursor and the scrolling alone.
    const { start, end } = sharedEnds(shown, text);
    const changes = {
      from: start,
      to: shown.length - end,
      insert: text.slice(start, text.length - end),
    };
    view.dispatch({ changes, annotations: [fromOutside.of(true), cm.isolateHistory.of("full")] });
    return true;
  }

  /** @type {Editor["showDiagnostics"]} */
  showDiagnostics(diagnostics) {
    this.#view.dispatch(...diagnosticEffects(this.#view.state, diagnostics));
  }

  /** @type {Editor["showValues"]} */
  showValues(values, marked) {
    this.#view.dispatch({ effects: valueEffect(this.#view.state, values, marked) });
  }

  /** @param {number} line */
  reveal(line) {
    const { doc } = this.#view.state;
    const { from } = doc.line(Math.min(line, doc.lines));
    this.#view.dispatch({
      effects: cm.EditorView.scrollIntoView(from, { y: "nearest", yMargin: 90 }),
    });
  }
}
