import assert from "node:assert/strict";
import { test } from "node:test";

import { write } from "./editor.js";
import { becomes, serve, showsColor } from "./harness.js";
import { SHEETS } from "./scenes.js";

/**
 * Clicks a pixel of a picture of 64 by 48.
 * @param {import("playwright-core").Page} page
 * @param {number} x
 * @param {number} y
 */
async function clickPixel(page, x, y) {
  const { width, height } = await page.locator("#picture").boundingBox();
  const side = Math.min(width / 64, height / 48);
  const position = { x: width / 2 + (x + 0.5 - 32) * side, y: height / 2 + (y + 0.5 - 24) * side };
  await page.locator("#picture").click({ position });
}

/** @param {import("node:test").TestContext} t */
async function explainColumn17(t) {
  const studio = await serve(t, SHEETS);
  await studio.api("scenes/sheets/clock", { playing: false });
  const page = await studio.open("#/scene/sheets");
  await page.getByRole("tab", { name: "Explain" }).click();
  await page.locator("#history li").first().waitFor();
  await clickPixel(page, 17, 20);
  /** The values beside the line that has this text. */
  const beside = (text) => () =>
    page.locator(".cm-line", { hasText: text }).locator(".chip").allTextContents();
  await becomes(beside("float column"), ["column = 17"]);
  return { page, beside };
}

test("a black picture shows its finding unasked, until it is mended", async (t) => {
  const away = SHEETS["sheets.toml"].replace('name = "sheets"', 'name = "sheets"\ncull = "front"');
  const studio = await serve(t, { ...SHEETS, "sheets.toml": away });
  const page = await studio.open("#/scene/sheets");
  const why = page.getByRole("status", { name: "Why the picture is empty" });
  await becomes(() => why.innerText(), /cull/);
  await why
    .getByRole("button", { name: /^sheets\.toml:\d+/ })
    .first()
    .click();
  await page.locator("#code .doubt.marked").waitFor();

  await studio.save("sheets.toml", SHEETS["sheets.toml"]);
  await why.waitFor({ state: "hidden" });
  await page.locator("#code .doubt").waitFor({ state: "detached" });
});

test("a click on a pixel lists its history, and an entry leads to its trace", async (t) => {
  const studio = await serve(t, SHEETS);
  const page = await studio.open("#/scene/sheets");
  await page.getByRole("tab", { name: "Inspect" }).click();
  await page.locator("#pixel table").waitFor();
  await clickPixel(page, 17, 20);
  const history = page.getByRole("list", { name: "History of the chosen pixel" });
  await becomes(
    () => history.locator(".pill").allTextContents(),
    ["cleared", "written", "depth test failed"],
  );
  // 17 × 6 / 510 is 0.2.
  assert.match(await history.getByRole("button").nth(1).textContent(), /after\(0\.2, 0, 1, 1\)/);
  assert.match(await history.getByRole("button").nth(2).textContent(), /0\.75 against 0\.5/);

  await history.getByRole("button").nth(2).click();
  await becomes(
    () => page.locator("#history [aria-pressed=true] .pill").textContent(),
    "depth test failed",
  );
  await becomes(
    () => page.locator("#trace-values p").first().textContent(),
    /Pixel 17, 20 · sheets · draw 1/,
  );
  await page.locator("#code").getByRole("button", { name: "column = 17" }).waitFor();
});

test("values stand beside their lines, and steps go back and forth through a loop", async (t) => {
  const { page, beside } = await explainColumn17(t);
  await becomes(beside("sum +="), ["sum = 6×3"]);
  await becomes(beside("color = vec4"), ["color = (0.2, 0, 1, 1)"]);
  assert.match(
    await page.locator("#trace .print").textContent(),
    /^sheets\.frag:10<b id=made>sum<\/b> 6$/,
  );
  assert.equal(await page.locator("#made").count(), 0);

  await page.getByRole("button", { name: "First step" }).click();
  await becomes(() => page.locator("#code .chip").allTextContents(), ["column = 17"]);
  const sums = new Set();
  while ((await beside("color = vec4")()).length === 0) {
    await page.getByRole("button", { name: "Step forward" }).click();
    for (const sum of await beside("sum +=")()) sums.add(sum);
  }
  assert.deepEqual([...sums], ["sum = 1", "sum = 3×2", "sum = 6×3"]);
  assert.match(await page.locator("#code .marked").textContent(), /color = vec4/);
  await page.keyboard.press("<");
  await becomes(beside("color = vec4"), []);
});

test("the values follow what is typed", async (t) => {
  const { page, beside } = await explainColumn17(t);
  await write(page, "sheets.frag", SHEETS["sheets.frag"].replace("i <= 3", "i <= 4"));
  await becomes(beside("sum +="), ["sum = 10×4"]);
});

test("a click on a variable shows it over the whole picture", async (t) => {
  const { page } = await explainColumn17(t);
  await page.locator("#code").getByRole("button", { name: "column = 17" }).click();
  await becomes(() => page.locator("#watching-name").textContent(), "column at sheets.frag:5");
  await becomes(() => page.locator("#watching-range").textContent(), "0 to 63");
  // Just right of the middle is column 32, and 32 / 63 of white is 130.
  await showsColor(page, [130, 130, 130], [0.503, 0.2]);
  await page.getByRole("button", { name: "Stop watching" }).click();
  await showsColor(page, [96, 0, 255], [0.503, 0.2]);

  await page
    .locator(".cm-line", { hasText: "float sum" })
    .click({ modifiers: ["Alt"], position: { x: 92, y: 10 } });
  await becomes(() => page.locator("#watching-name").textContent(), "sum at sheets.frag:6");
});

test("a table has a draw's vertices before and after the shader, and traces one", async (t) => {
  const { page, beside } = await explainColumn17(t);
  await page.getByRole("radio", { name: "Vertices" }).check();
  const cells = (side) => () => page.locator(`#vertices td.${side}`).allTextContents();
  await becomes(cells("inputs"), ["(1, -1)", "(1, 3)", "(-3, -1)"]);
  await becomes(cells("outputs"), ["(0.5, -1, 0, 1)", "(0.5, 3, 0, 1)", "(-3.5, -1, 0, 1)"]);
  await page.getByRole("button", { name: "Trace vertex 2" }).click();
  await becomes(beside("vec2 moved"), ["moved = (-3.5, -1)"]);

  await page.getByLabel("Draw", { exact: true }).fill("1");
  await page.keyboard.press("Enter");
  await becomes(cells("outputs"), ["(1, -1, 0.5, 1)", "(1, 3, 0.5, 1)", "(-3, -1, 0.5, 1)"]);
});

test("one invocation of a compute shader is traced", async (t) => {
  const studio = await serve(t, {
    "squares.toml": `size = [64, 48]
buffers.squares = { length = 8 }
[[passes]]
compute = "squares.wgsl"
threads = 8
`,
    "squares.wgsl": `@group(0) @binding(0) var<storage, read_write> squares: array<u32>;
@compute @workgroup_size(8) fn main(@builtin(global_invocation_id) id: vec3u) {
    let square = id.x * id.x;
    squares[id.x] = square;
}
`,
  });
  const page = await studio.open("#/scene/squares");
  await page.getByRole("tab", { name: "Explain" }).click();
  await page.getByRole("radio", { name: "Compute" }).check();
  await page.getByLabel("Invocation x").fill("7");
  await page.keyboard.press("Enter");
  await page.locator("#code .chip", { hasText: "square = 49" }).waitFor();
});
