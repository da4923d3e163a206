/** A room that writes: the wall, showing a draft to all, and saving. */

import assert from "node:assert/strict";
import { test } from "node:test";

import {
  BLUE_LAMP,
  DIM_BLUE,
  DIM_GREEN,
  GREEN_LAMP,
  holds,
  lampOf,
  openLab,
  write,
} from "./editor.js";
import { becomes, eventually, serve, showsColor } from "./harness.js";
import { DIM, LAMP } from "./scenes.js";

/** @typedef {import("playwright-core").Page} Page */

/**
 * @param {Page} student
 * @param {string} name
 * @param {string} text
 */
async function writeAs(student, name, text) {
  await write(student, "lamp.wgsl", text);
  await student.getByLabel("Your name").fill(name);
}

/**
 * @param {Page} presenter
 * @param {string} name
 */
const cardOf = (presenter, name) => presenter.locator("#wall-cards li", { hasText: name });

/** @param {import("playwright-core").Locator} card */
const colorOn = (card) =>
  card.locator("img").evaluate((image) => {
    const context = new OffscreenCanvas(1, 1).getContext("2d");
    context.drawImage(image, 0, 0);
    return [...context.getImageData(0, 0, 1, 1).data];
  });

test("two students write, the presenter shows one draft to all, and saves it", async (t) => {
  const { studio, presenter, join } = await openLab(t, ["--edit"]);
  const [first, second] = [await join(), await join()];
  await writeAs(first, "Seat 1", GREEN_LAMP);
  await writeAs(second, "Seat 2", lampOf("levle"));
  await showsColor(first, DIM_GREEN);
  await showsColor(presenter, DIM);
  for (const name of ["Save", "Wall"]) assert(await first.getByRole("button", { name }).isHidden());

  await presenter.getByRole("button", { name: "Wall" }).click();
  await becomes(
    () => cardOf(presenter, "Seat 2").locator(".error").textContent(),
    /^lamp\.wgsl:3 .*levle/,
  );
  await presenter.getByText("2 drafts, 1 with errors").waitFor();
  await eventually(async () => {
    const [red, green] = await colorOn(cardOf(presenter, "Seat 1"));
    assert(red <= 4 && Math.abs(green - 51) <= 4);
  });

  await cardOf(presenter, "Seat 1").getByRole("button", { name: "Show to all" }).click();
  await cardOf(presenter, "Seat 1").getByText("Shown to all").waitFor();
  await second.getByRole("button", { name: "Rejoin" }).click();
  await showsColor(second, DIM_GREEN);
  await write(first, "lamp.wgsl", BLUE_LAMP);
  await showsColor(second, DIM_BLUE);
  await holds(second, "lamp.wgsl", BLUE_LAMP);
  const secrets = (await studio.api("drafts")).drafts.map(({ name }) => name);
  assert(!secrets.some((name) => second.url().includes(name)));

  await cardOf(presenter, "Seat 1").getByRole("button", { name: "Edit a copy" }).click();
  await showsColor(presenter, DIM_BLUE);
  assert.equal(await studio.read("lamp.wgsl"), LAMP["lamp.wgsl"]);
  await presenter.getByRole("button", { name: "Save", exact: true }).click();
  await becomes(() => studio.read("lamp.wgsl"), BLUE_LAMP);
  await becomes(async () => (await studio.api("session")).presenting, "lamp");
  await second.getByRole("radio", { name: "Mine" }).check();
  await holds(second, "lamp.wgsl", lampOf("levle"));
});

test("the room follows the presenter's typing, and a student can go on from it", async (t) => {
  const { studio, presenter, join } = await openLab(t);
  const student = await join();
  await write(presenter, "lamp.wgsl", GREEN_LAMP);
  await showsColor(student, DIM_GREEN);
  assert(await presenter.getByRole("button", { name: "Save", exact: true }).isHidden());

  await write(student, "lamp.toml", LAMP["lamp.toml"].replace("default = 0.2", "default = 1.0"));
  await showsColor(student, [0, 255, 0]);
  await student.getByRole("tab", { name: "Controls" }).click();
  await student.getByRole("slider", { name: "level" }).fill("0.6");
  await showsColor(student, [0, 153, 0]);
  await showsColor(presenter, DIM_GREEN);

  // The draft that the student began from does not outlast this.
  await studio.stop();
  await student.getByText("Reconnecting").waitFor();
  await studio.start();
  await showsColor(student, [0, 255, 0]);
});

test("a viewer's name, sources and errors stay text", async (t) => {
  const markup = "<b id=made>bold</b>";
  const { presenter, join } = await openLab(t);
  const student = await join();
  await writeAs(student, markup, `// ${markup}\n${GREEN_LAMP}`);
  await write(student, "lamp.toml", `"${markup}" = 1\n${LAMP["lamp.toml"]}`);
  const showsAsText = async (selector) => {
    await presenter.locator(selector, { hasText: markup }).first().waitFor();
    assert.equal(await presenter.locator("#made").count(), 0);
  };
  await presenter.getByRole("button", { name: "Wall" }).click();
  await showsAsText("#wall-cards h3");
  await showsAsText("#wall-cards .error");
  await presenter.locator("#wall-cards a").click();
  await showsAsText("#problems h3");
  await presenter.getByRole("tab", { name: "Source" }).click();
  await showsAsText("#code .cm-line");
  await showsAsText("#code .line-message");
});

test("looking at a draft does not show it to the room, and End leaves its text", async (t) => {
  const { studio, presenter, join } = await openLab(t);
  const student = await join();
  await writeAs(student, "Seat 1", GREEN_LAMP);
  await presenter.getByRole("button", { name: "Wall" }).click();
  await presenter.getByRole("link", { name: "Seat 1" }).click();
  await showsColor(presenter, DIM_GREEN);
  assert.equal((await studio.api("session")).presenting, "lamp");

  await presenter.getByRole("button", { name: "Wall" }).click();
  await presenter.getByRole("button", { name: "End" }).click();
  await presenter.getByText("No drafts yet").waitFor();
  await showsColor(student, DIM);
  await holds(student, "lamp.wgsl", GREEN_LAMP);
});

test("a save keeps the file's line ends, and the values that were tuned", async (t) => {
  const windows = (text) => text.replaceAll("\n", "\r\n");
  const studio = await serve(t, { ...LAMP, "lamp.wgsl": windows(LAMP["lamp.wgsl"]) }, undefined, [
    "--edit",
  ]);
  const page = await studio.open("#/scene/lamp");
  await write(page, "lamp.wgsl", GREEN_LAMP);
  await showsColor(page, DIM_GREEN);
  await page.getByRole("tab", { name: "Controls" }).click();
  await page.getByRole("slider", { name: "level" }).fill("1");
  await showsColor(page, [0, 255, 0]);
  await page.getByRole("tab", { name: "Source" }).click();
  await page.keyboard.press("Control+s");
  await becomes(() => studio.read("lamp.wgsl"), windows(GREEN_LAMP));
  await becomes(async () => (await studio.api("drafts")).drafts, []);
  await becomes(() => studio.api("scenes/lamp/params"), { level: 1 });

  await write(page, "lamp.wgsl", BLUE_LAMP);
  await page.keyboard.press("Control+s");
  await becomes(() => studio.read("lamp.wgsl"), windows(BLUE_LAMP));
});

test("a file that changed on disk gives a choice, before anything is written", async (t) => {
  const studio = await serve(t, LAMP, undefined, ["--edit"]);
  const page = await studio.open("#/scene/lamp");
  const dialog = page.getByRole("dialog", { name: "lamp.wgsl has changed on disk" });
  const saveAnd = async (answer) => {
    await page.getByRole("button", { name: "Save", exact: true }).click();
    await dialog.getByRole("button", { name: answer }).click();
  };
  await write(page, "lamp.toml", `# Mine.\n${LAMP["lamp.toml"]}`);
  await write(page, "lamp.wgsl", GREEN_LAMP);
  await studio.save("lamp.wgsl", BLUE_LAMP);
  await saveAnd("Cancel");
  assert.deepEqual(await page.locator(".versions mark").allTextContents(), [
    "3    return vec4f(0.0, 0.0, level, 1.0);",
    "3    return vec4f(0.0, level, 0.0, 1.0);",
  ]);
  assert.deepEqual(
    [await studio.read("lamp.toml"), await studio.read("lamp.wgsl")],
    [LAMP["lamp.toml"], BLUE_LAMP],
  );

  await saveAnd("Keep the one on disk");
  await holds(page, "lamp.wgsl", BLUE_LAMP);
  assert.match(await studio.read("lamp.toml"), /^# Mine/);
  await page.locator(".cm-content").press("Control+z");
  await holds(page, "lamp.wgsl", GREEN_LAMP);

  // It changes once more while the question is open.
  await studio.save("lamp.wgsl", LAMP["lamp.wgsl"]);
  await page.getByRole("button", { name: "Save", exact: true }).click();
  await dialog.waitFor();
  await studio.save("lamp.wgsl", lampOf("level, level, level"));
  await dialog.getByRole("button", { name: "Replace it with mine" }).click();
  await dialog.getByText("level, level, level").waitFor();
  assert.equal(await studio.read("lamp.wgsl"), lampOf("level, level, level"));
  await dialog.getByRole("button", { name: "Replace it with mine" }).click();
  await becomes(() => studio.read("lamp.wgsl"), GREEN_LAMP);
});
