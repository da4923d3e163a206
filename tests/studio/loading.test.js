import assert from "node:assert/strict";
import { test } from "node:test";

import { becomes, serve, showsColor } from "./harness.js";
import { DIM, LAMP, LAYERS, TICKER } from "./scenes.js";

/**
 * Opens a page whose requests for one route get no answer until `answer` is called.
 * @param {Awaited<ReturnType<typeof serve>>} studio
 * @param {string} link
 * @param {string} path Below `/v1/`.
 */
async function openSlowly(studio, link, path) {
  let answer;
  const answered = new Promise((resolve) => (answer = resolve));
  const page = await studio.open(link, {}, (blank) =>
    blank.route(`**/v1/${path}`, (route) => answered.then(() => route.continue())),
  );
  return { page, answer };
}

/**
 * @param {import("playwright-core").Page} page
 * @param {string} name
 */
const title = (page, name) => page.getByRole("heading", { name, level: 1, exact: true });

test("keys pressed before the scene has loaded take effect, in order", async (t) => {
  const studio = await serve(t, TICKER);
  const { page, answer } = await openSlowly(studio, "#/scene/ticker", "scenes/ticker");
  for (const key of ["Space", "Home", ...".....,,"]) await page.keyboard.press(key);
  answer();
  await becomes(async () => {
    const { playing, frame } = await studio.api("scenes/ticker/clock");
    return [playing, frame];
  }, [false, 3]);
  await showsColor(page, [0, 0, 30]);
});

test("early buttons and arrows start from the room's clock and camera", async (t) => {
  const studio = await serve(t, LAMP);
  await studio.api("scenes/lamp/view", { orbit: [40, 10, 2] });
  const { page, answer } = await openSlowly(studio, "#/scene/lamp", "scenes/lamp");
  await page.locator("#picture").press("ArrowLeft");
  await page.locator("#play").click();
  answer();
  await becomes(async () => (await studio.api("scenes/lamp/view")).orbit, [45, 10, 2]);
  await becomes(async () => (await studio.api("scenes/lamp/clock")).playing, false);
});

test("the key for the next scene waits for the list, and later keys go there", async (t) => {
  const studio = await serve(t, { ...LAMP, ...LAYERS, ...TICKER });
  const { page, answer } = await openSlowly(studio, "#/scene/lamp", "scenes");
  await showsColor(page, DIM);
  for (const key of ["n", "n", "Space"]) await page.keyboard.press(key);
  answer();
  await title(page, "Ticker").waitFor();
  await becomes(async () => (await studio.api("scenes/ticker/clock")).playing, false);
  assert((await studio.api("scenes/lamp/clock")).playing);
});

test("a key meant for one scene does not reach another", async (t) => {
  const studio = await serve(t, { ...LAMP, ...TICKER });
  const { page } = await openSlowly(studio, "#/scene/ticker", "scenes/ticker");
  await page.keyboard.press("+");
  await page.evaluate(() => (location.hash = "#/scene/lamp"));
  await showsColor(page, DIM);
  await page.locator("#picture").press("ArrowLeft");
  await becomes(async () => (await studio.api("scenes/lamp/view")).orbit, [5, 0, 1]);
});

test("keys held for a scene that does not exist block no later ones", async (t) => {
  const studio = await serve(t, LAMP);
  const { page, answer } = await openSlowly(studio, "#/scene/gone", "scenes/gone");
  for (const key of ["+", "n"]) await page.keyboard.press(key);
  answer();
  await title(page, "Lamp").waitFor();
  await page.locator("#picture").press("ArrowLeft");
  await becomes(async () => (await studio.api("scenes/lamp/view")).orbit, [5, 0, 1]);
});
