import assert from "node:assert/strict";
import { test } from "node:test";

import { becomes, serve, showsColor } from "./harness.js";
import { BRIGHT, DIM, LAMP, LAYERS, PANEL, TICKER } from "./scenes.js";

/**
 * Presses Tab until an element has the focus.
 * @param {import("playwright-core").Locator} target
 */
async function tabTo(target) {
  await target.waitFor();
  for (let presses = 0; presses < 60; presses += 1) {
    await target.page().keyboard.press("Tab");
    if (await target.evaluate((node) => node === document.activeElement)) return;
  }
  assert.fail(`Tab does not reach ${target}`);
}

test("the keyboard alone opens a scene, steers it and moves its clock", async (t) => {
  const studio = await serve(t, { ...LAMP, ...TICKER });
  const page = await studio.open();
  const { keyboard } = page;
  await tabTo(page.getByRole("link", { name: "Lamp" }));
  await keyboard.press("Enter");
  await showsColor(page, DIM);
  await tabTo(page.locator("#picture"));
  await keyboard.press("ArrowLeft");
  await becomes(async () => (await studio.api("scenes/lamp/view")).orbit, [5, 0, 1]);
  await tabTo(page.getByRole("slider", { name: "level" }));
  await keyboard.press("End");
  await showsColor(page, BRIGHT);

  await keyboard.press("n");
  await page.getByRole("heading", { name: "Ticker", level: 1, exact: true }).waitFor();
  await keyboard.press("Space");
  await page.getByRole("button", { name: "Play" }).waitFor();
  await keyboard.press("Home");
  for (const key of ".....,,") await keyboard.press(key);
  await showsColor(page, [0, 0, 30]);
  await keyboard.press("?");
  await page.getByRole("dialog", { name: "Keys" }).waitFor();
  await keyboard.press("Escape");
  await page.getByRole("dialog", { name: "Keys" }).waitFor({ state: "hidden" });
});

test("the keyboard alone inspects a buffer", async (t) => {
  const studio = await serve(t, LAYERS);
  const page = await studio.open("#/scene/layers");
  await showsColor(page, [0, 0, 255]);
  await tabTo(page.getByRole("tab", { name: "Controls" }));
  await page.keyboard.press("ArrowRight");
  await page.keyboard.press("[");
  await showsColor(page, [0, 255, 0]);
  await tabTo(page.getByRole("button", { name: "hdr after ramp" }));
  await page.keyboard.press("Space");
  await tabTo(page.locator("#picture"));
  await page.keyboard.press("Shift+ArrowLeft");
  await page.keyboard.press("ArrowDown");
  await becomes(
    () => page.locator("#pixel tbody td").allTextContents(),
    ["22", "6.25", "0.1", "1"],
  );
});

test("all of it fits a phone, and answers to a finger", async (t) => {
  const studio = await serve(t, PANEL);
  const page = await studio.open("", {
    viewport: { width: 360, height: 740 },
    isMobile: true,
    hasTouch: true,
  });
  const overflowing = () =>
    page
      .locator("body :is(a, button, input, select, textarea, canvas, table):visible")
      .evaluateAll((all) =>
        all
          .filter(
            (node) =>
              !node.closest(".graph-scroll, #files") && node.getBoundingClientRect().right > 360,
          )
          .map((node) => node.id || node.tagName),
      );
  const fits = async () => {
    assert.deepEqual(await overflowing(), []);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  };
  await page.locator("#cards a").waitFor();
  await fits();
  await page.locator("#cards a").tap();
  await showsColor(page, BRIGHT);
  assert.equal((await page.locator("#picture").boundingBox()).width, 360);
  await page.getByRole("switch", { name: "lit" }).tap();
  await showsColor(page, [0, 0, 0]);
  for (const [name, content] of [
    ["Inspect", "#stats table"],
    ["Source", "#code .cm-line"],
    ["Explain", "#history li"],
    ["Console", "#log p"],
    ["Controls", ".param"],
  ]) {
    await page.getByRole("tab", { name }).tap();
    await page.locator(content).first().waitFor();
    await fits();
  }
  await page.getByRole("button", { name: "Share" }).tap();
  await fits();
});

test("the page is as light or dark as the system, until it is switched", async (t) => {
  const studio = await serve(t, LAMP);
  const page = await studio.open("", { colorScheme: "dark" });
  const isDark = () =>
    page.evaluate(() => /\d+/.exec(getComputedStyle(document.body).backgroundColor)[0] < 128);
  assert(await isDark());
  await page.emulateMedia({ colorScheme: "light" });
  await becomes(isDark, false);
  await page.getByRole("button", { name: "Switch between light and dark" }).click();
  await page.reload();
  await becomes(isDark, true);
});
