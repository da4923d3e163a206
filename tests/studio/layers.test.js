import assert from "node:assert/strict";
import { test } from "node:test";

import { becomes, serve, showsColor } from "./harness.js";
import { CUBE } from "./scenes.js";

/** @param {import("node:test").TestContext} t */
async function inspect(t) {
  const studio = await serve(t, CUBE);
  await studio.api("scenes/cube/clock", { playing: false });
  const page = await studio.open("#/scene/cube");
  await showsColor(page, [255, 255, 255]);
  await page.getByRole("tab", { name: "Inspect" }).click();
  const [buffer, layer, level] = ["Buffer", "Layer", "Level"].map((label) =>
    page.getByLabel(label, { exact: true }),
  );
  return { studio, page, buffer, layer, level };
}

test("a cube offers its faces and levels, with their own pixels and values", async (t) => {
  const { page, buffer, layer, level } = await inspect(t);
  assert((await layer.isHidden()) && (await level.isHidden()));
  await page.getByText("cube, 2 levels").first().waitFor();
  await buffer.selectOption("sky");
  const options = (menu) => menu.locator("option").allTextContents();
  assert.deepEqual(await options(layer), ["+x", "−x", "+y", "−y", "+z", "−z"]);
  assert.deepEqual(await options(level), ["0 (64×64)", "1 (32×32)"]);

  const pixel = () => page.locator("#pixel tbody td").allTextContents();
  await layer.selectOption({ label: "+y" });
  await becomes(pixel, ["0.4", "0", "0.5", "1"]);
  await level.selectOption("1");
  await becomes(pixel, ["0.4", "1", "0.25", "1"]);
  assert.equal(await page.getByLabel("x", { exact: true }).inputValue(), "16");
  await page.getByText("sky, +y, level 1").waitFor();
  await becomes(() => page.locator("#stats-note").textContent(), "rgba32f 32×32");
  const greens = () => page.locator("#stats tbody tr").nth(1).locator("td").allTextContents();
  await becomes(greens, ["1", "1", "1"]);

  await buffer.selectOption("output");
  await showsColor(page, [255, 255, 255]);
  assert((await layer.isHidden()) && (await level.isHidden()));
});

test("a wipe compares two faces, and what is shared keeps them", async (t) => {
  const { studio, page, buffer, layer, level } = await inspect(t);
  await buffer.selectOption("sky");
  await layer.selectOption({ label: "−x" });
  await page.getByRole("radio", { name: "R", exact: true }).check();
  await page.getByRole("switch", { name: "Wipe" }).check();
  await buffer.selectOption("sky");
  await layer.selectOption({ label: "+z" });
  await level.selectOption("1");
  await page.getByRole("radio", { name: "R", exact: true }).check();

  await page.getByRole("button", { name: "Share" }).click();
  const shared = (name) => page.getByRole("textbox", { name }).inputValue();
  assert.match(await shared("As curl"), /layer=4&level=1/);
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: "Save NPY" }).click(),
  ]);
  assert.match(download.suggestedFilename(), /^cube-sky-layer4-level1-/);
  for (const shown of [page, await studio.open(await shared("Link to this frame"))]) {
    await showsColor(shown, [51, 51, 51], [0.4, 0.3]);
    await showsColor(shown, [204, 204, 204], [0.6, 0.3]);
  }
});
