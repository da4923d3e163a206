import assert from "node:assert/strict";
import { test } from "node:test";

import { becomes, serve, showsColor } from "./harness.js";
import { BRIGHT, DIM, LAMP, TICKER, onePass, shader } from "./scenes.js";

test("an error lies over the last good picture until the file is mended", async (t) => {
  const studio = await serve(t, LAMP);
  const page = await studio.open("#/scene/lamp");
  const problems = page.getByRole("alert", { name: "Errors" });
  await showsColor(page, DIM);

  await studio.save("lamp.wgsl", shader("vec4f(0.0, levle, 0.0, 1.0)", { level: "f32" }));
  await becomes(() => problems.locator("mark").textContent(), "levle");
  assert.match(await problems.innerText(), /return vec4f\(0\.0, levle/);
  await showsColor(page, DIM);
  await problems.getByRole("button", { name: /^lamp\.wgsl:3:\d+$/ }).click();
  await becomes(() => page.locator("#code .fault").textContent(), /levle/);

  await studio.save("lamp.wgsl", shader("vec4f(0.0, level, 0.0, 1.0)", { level: "f32" }));
  await showsColor(page, [0, 51, 0]);
  await problems.waitFor({ state: "hidden" });
  await becomes(
    () => page.locator("#code .cm-line").nth(2).textContent(),
    "    return vec4f(0.0, level, 0.0, 1.0);",
  );
});

test("a scene that never worked shows its error and hint, then its picture", async (t) => {
  const studio = await serve(t, {
    ...LAMP,
    "lamp.toml": LAMP["lamp.toml"].replace("title", "titel"),
  });
  const page = await studio.open("#/scene/lamp");
  await becomes(() => page.locator("#problems .diagnostic p").textContent(), /title/);
  await studio.save("lamp.toml", LAMP["lamp.toml"]);
  await showsColor(page, DIM);
  await page.getByRole("slider", { name: "level" }).waitFor();
});

test("the gallery follows scenes that come and go", async (t) => {
  const studio = await serve(t, LAMP);
  const page = await studio.open();
  const titles = () => page.locator("#cards h3").allTextContents();
  await becomes(titles, ["Lamp"]);
  for (const [name, text] of Object.entries(TICKER)) await studio.save(name, text);
  await becomes(titles, ["Lamp", "Ticker"]);
  await studio.remove("lamp.toml");
  await becomes(titles, ["Ticker"]);
});

test("markup in titles, labels, prints, sources and errors stays text", async (t) => {
  const markup = "<b id=made>bold</b>";
  const toml = `title = "${markup}"\ndescription = "${markup}"\nscript = "talk.lua"
[params]\nlevel = { default = 0.2, label = "${markup}", description = "${markup}" }`;
  const studio = await serve(t, { ...onePass("talk", toml, LAMP["lamp.wgsl"]), "talk.lua": "" });
  const page = await studio.open();
  const showsAsText = async (selector) => {
    await page.locator(selector, { hasText: markup }).first().waitFor();
    assert.equal(await page.locator("#made").count(), 0);
  };
  await showsAsText("#cards h3");
  await page.locator("#cards a").click();
  for (const selector of ["h1", "#description", ".param .name", ".param p"])
    await showsAsText(selector);

  await page.getByRole("tab", { name: "Console" }).click();
  await studio.save("talk.lua", `print("${markup}")`);
  await showsAsText("#log");
  await studio.save("talk.lua", `error("${markup}")`);
  await showsAsText("#problems h3");
  await showsAsText("#problems pre");
  await page.getByRole("tab", { name: "Source" }).click();
  await showsAsText("#code");
});

test("the page reconnects by itself after a restart", async (t) => {
  const studio = await serve(t, LAMP);
  const page = await studio.open("#/scene/lamp");
  await showsColor(page, DIM);
  await studio.stop();
  await page.getByText("Reconnecting").waitFor();
  await showsColor(page, DIM);

  await studio.save("lamp.toml", LAMP["lamp.toml"].replace("default = 0.2", "default = 0.6"));
  await studio.start();
  await showsColor(page, [153, 0, 0]);
  await page.getByText("Reconnecting").waitFor({ state: "hidden" });
  await page.getByRole("slider", { name: "level" }).fill("1");
  await showsColor(page, BRIGHT);
});
