/** Working the editor as a person does, and a lab to do it in. */

import { becomes, serve, showsColor } from "./harness.js";
import { DIM, LAMP, TICKER, shader } from "./scenes.js";

/** @typedef {import("playwright-core").Page} Page */

export const TOKENS = { presenter: "for-the-presenter", viewer: "for-the-room" };

/** @param {string} color In place of the lamp's red. */
export const lampOf = (color) => shader(`vec4f(${color}, 1.0)`, { level: "f32" });
export const [GREEN_LAMP, BLUE_LAMP] = [lampOf("0.0, level, 0.0"), lampOf("0.0, 0.0, level")];
export const DIM_GREEN = [0, 51, 0];
export const DIM_BLUE = [0, 0, 51];

/**
 * @param {Page} page
 * @param {string} file
 */
export async function openFile(page, file) {
  if (await page.locator("#source").isHidden())
    await page.getByRole("tab", { name: "Source" }).click();
  await page.getByRole("tablist", { name: "Files" }).getByTitle(file, { exact: true }).click();
  const text = page.getByRole("textbox", { name: `Text of ${file}` });
  await text.waitFor();
  return text;
}

/**
 * Replaces all of a file's text.
 * @param {Page} page
 * @param {string} file
 * @param {string} text
 */
export async function write(page, file, text) {
  await (await openFile(page, file)).focus();
  await page.keyboard.press("Control+a");
  await page.keyboard.insertText(text);
}

/**
 * Waits until the editor has this text in a file.
 * @param {Page} page
 * @param {string} file
 * @param {string} text
 */
export async function holds(page, file, text) {
  const lines = (await openFile(page, file)).locator(".cm-line");
  await becomes(async () => (await lines.allTextContents()).join("\n"), text);
}

/**
 * A presenter who shows the lamp to a room whose viewers may make drafts.
 * @param {import("node:test").TestContext} t
 * @param {string[]} [flags]
 */
export async function openLab(t, flags = []) {
  const studio = await serve(t, { ...LAMP, ...TICKER }, TOKENS, [
    "--option",
    "drafts=viewers",
    ...flags,
  ]);
  const presenter = await studio.open(`#token=${TOKENS.presenter}`);
  await presenter.getByRole("link", { name: "Lamp" }).click();
  const join = async () => {
    const student = await studio.open(`#token=${TOKENS.viewer}`);
    await showsColor(student, DIM);
    return student;
  };
  return { studio, presenter, join };
}
