/** A dialog that asks one thing. */

/** @import { Child } from "./dom.js" */
import { element, fill, find, make } from "./dom.js";

/**
 * @param {string} title
 * @param {Child[]} body
 * @param {Record<string, string>} answers Their labels, besides Cancel.
 * @returns {Promise<string>} The key of the answer; empty for Cancel.
 */
export function ask(title, body, answers) {
  const dialog = find("question", HTMLDialogElement);
  const cancel = make("button", { type: "button", onclick: () => dialog.close("") }, "Cancel");
  const buttons = Object.entries(answers).map(([value, label]) => make("button", { value }, label));
  element("question-title").textContent = title;
  fill(element("question-body"), ...body);
  fill(element("question-answers"), cancel, ...buttons);
  dialog.returnValue = "";
  dialog.showModal();
  // Enter, pressed once too often, must not destroy anything.
  (dialog.querySelector("input") ?? cancel).focus();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue)));
}
