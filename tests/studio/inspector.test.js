import assert from "node:assert/strict";
import { test } from "node:test";

import { becomes, serve, showsColor } from "./harness.js";
import { LAYERS } from "./scenes.js";

const GREEN = [0, 255, 0];
const BLUE = [0, 0, 255];

/** @param {import("node:test").TestContext} t */
async function inspect(t) {
  const studio = await serve(t, LAYERS);
  await studio.api("scenes/layers/clock", { playing: false });
  const page = await studio.open("#/scene/layers");
  await showsColor(page, BLUE);
  await page.getByRole("tab", { name: "Inspect" }).click();
  return { studio, page };
}

test("the graph has each pass, its time, thumbnails and arrows", async (t) => {
  const { page } = await inspect(t);
  await becomes(() => page.locator(".pass-name").allTextContents(), ["ramp", "green", "blue"]);
  await becomes(
    async () => String(await page.locator(".timing").allTextContents()),
    /^([\d.]+ ms,?){3}$/,
  );
  assert.equal(await page.locator("#edges path").count(), 2);
  const thumbnail = page.getByRole("button", { name: "output after green" });
  const isGreen = (canvas) =>
    canvas.width > 0 && canvas.getContext("2d").getImageData(9, 9, 1, 1).data[1] > 250;
  await becomes(() => thumbnail.locator("canvas").evaluate(isGreen), true);
  await thumbnail.click();
  await showsColor(page, GREEN);

  await page.getByRole("button", { name: "green", exact: true }).click();
  await becomes(() => page.locator("#code .marked").textContent(), /passes|green/);
});

test("a float buffer gives exact pixels, through a range, a channel and an exposure", async (t) => {
  const { page } = await inspect(t);
  const pixel = () => page.locator("#pixel tbody td").allTextContents();
  await page.getByRole("button", { name: "hdr after ramp" }).click();
  await page.getByLabel("x", { exact: true }).fill("37");
  await page.getByLabel("y", { exact: true }).fill("9");
  await page.keyboard.press("Enter");
  await becomes(pixel, ["37", "2.25", "0.1", "1"]);

  // The picture is centred, so the middle of the stage is the corner of pixel (32, 24).
  const { x, y, width, height } = await page.locator("#picture").boundingBox();
  await page.mouse.click(x + width / 2 - 3, y + height / 2 + 3);
  await becomes(pixel, ["31", "6", "0.1", "1"]);

  await page.getByRole("radio", { name: "B", exact: true }).check();
  await showsColor(page, [26, 26, 26]);
  await page.getByLabel("Shown as white").fill("0.5");
  await page.keyboard.press("Enter");
  await showsColor(page, [51, 51, 51]);
  await page.getByRole("slider", { name: "Exposure" }).fill("2");
  await showsColor(page, [204, 204, 204]);
});

test("NaN is highlighted and counted", async (t) => {
  const { page } = await inspect(t);
  await page.getByLabel("Buffer", { exact: true }).selectOption("hdr");
  await showsColor(page, [255, 0, 255], [0.8, 0.5]);
  await page.getByText(`${16 * 48} NaN and 0 infinite values`).waitFor();
  await page.getByLabel("Mark NaN").uncheck();
  await showsColor(page, [0, 255, 26], [0.8, 0.5]);
});

test("magnified pixels are labelled with their values", async (t) => {
  const { page } = await inspect(t);
  await page.locator("#picture").evaluate((canvas) => {
    const context = canvas.getContext("2d");
    const fillText = context.fillText.bind(context);
    window.labels = new Set();
    context.fillText = (text, ...place) => {
      window.labels.add(text);
      fillText(text, ...place);
    };
  });
  await page.getByRole("button", { name: "hdr after ramp" }).click();
  await page.getByRole("button", { name: "Zoom to pixel" }).click();
  const labelled = () =>
    page.evaluate(() => ["32", "33", "6.25", "10"].map((text) => window.labels.has(text)));
  await becomes(labelled, [true, true, true, false]);
  await page.getByRole("button", { name: /Fit$/ }).click();
  await page.getByRole("button", { name: /Fit$/ }).waitFor({ state: "hidden" });
});

test("a wipe shows two buffers, and a link keeps it", async (t) => {
  const { studio, page } = await inspect(t);
  await page.getByRole("button", { name: "output after green" }).click({ modifiers: ["Shift"] });
  await showsColor(page, BLUE, [0.4, 0.3]);
  await showsColor(page, GREEN, [0.6, 0.3]);
  const { x, y, width, height } = await page.locator("#picture").boundingBox();
  await page.mouse.move(x + width / 2, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x + width * 0.3, y + height / 2, { steps: 4 });
  await page.mouse.up();
  await showsColor(page, GREEN, [0.4, 0.3]);

  await page.getByRole("button", { name: "Share" }).click();
  const other = await studio.open(
    await page.getByRole("textbox", { name: "Link to this frame" }).inputValue(),
  );
  await showsColor(other, BLUE, [0.25, 0.3]);
  await showsColor(other, GREEN, [0.4, 0.3]);
});
