import assert from "node:assert/strict";
import { test } from "node:test";

import {
  DIM_BLUE,
  DIM_GREEN,
  BLUE_LAMP,
  GREEN_LAMP,
  TOKENS,
  holds,
  lampOf,
  openFile,
  write,
} from "./editor.js";
import { becomes, serve, showsColor } from "./harness.js";
import { DIM, LAMP, SHEETS, onePass } from "./scenes.js";

test("typing changes the picture, and an error at its line leaves the last good one", async (t) => {
  const studio = await serve(t, LAMP);
  const page = await studio.open("#/scene/lamp");
  await write(page, "lamp.wgsl", GREEN_LAMP);
  await showsColor(page, DIM_GREEN);

  await write(page, "lamp.wgsl", lampOf("0.0, 0.0, levle"));
  await becomes(() => page.locator("#code .fault").textContent(), /return vec4f\(0.0, 0.0, levle/);
  assert.equal(await page.locator("#code .cm-lintRange-error").textContent(), "levle");
  assert.match(await page.locator("#code .line-message").textContent(), /levle/);
  await showsColor(page, DIM_GREEN);

  await write(page, "lamp.wgsl", BLUE_LAMP);
  await showsColor(page, DIM_BLUE);
  await page.locator("#code .fault").waitFor({ state: "detached" });
  assert.equal(await studio.read("lamp.wgsl"), LAMP["lamp.wgsl"]);
});

test("a first keystroke that breaks the scene leaves its picture, and undo ends the draft", async (t) => {
  const studio = await serve(t, LAMP);
  const page = await studio.open("#/scene/lamp");
  await (await openFile(page, "lamp.wgsl")).focus();
  // Outside the editor these are shortcuts.
  await page.keyboard.type("nice ");
  await page.getByText("The picture is of the last version that worked.").waitFor();
  await showsColor(page, DIM);
  await holds(page, "lamp.wgsl", `nice ${LAMP["lamp.wgsl"]}`);

  await openFile(page, "lamp.toml");
  await (await openFile(page, "lamp.wgsl")).focus();
  for (let left = "nice ".length; left > 0; left -= 1) await page.keyboard.press("Control+z");
  await holds(page, "lamp.wgsl", LAMP["lamp.wgsl"]);
  await becomes(async () => (await studio.api("drafts")).drafts, []);
  await page.locator("#problems").waitFor({ state: "hidden" });
});

test("a finding appears at its line as one types", async (t) => {
  const studio = await serve(t, SHEETS);
  const page = await studio.open("#/scene/sheets");
  await write(
    page,
    "sheets.frag",
    SHEETS["sheets.frag"].replace("float sum = 0.0", "float sum = sqrt(-column)"),
  );
  await becomes(() => page.locator("#code .doubt").first().textContent(), /sqrt/);
  assert.match(await page.locator("#code .line-message").first().textContent(), /NaN/);
});

test("each language is coloured, and completes its own words", async (t) => {
  const scripted = onePass("lamp", 'script = "lamp.lua"\n[params]\nlevel = 0.2', LAMP["lamp.wgsl"]);
  const studio = await serve(t, { ...scripted, ...SHEETS, "lamp.lua": "local unused = 1\n" });
  const page = await studio.open("#/scene/lamp");
  const offers = async (file, before, typed, word) => {
    await write(page, file, before);
    await page.keyboard.type(typed);
    await becomes(() => page.locator(".cm-completionLabel").first().textContent(), word);
  };
  const colours = async (file, kind, word) => {
    await openFile(page, file);
    await becomes(() => page.locator(`#code .${kind}`).first().textContent(), word);
  };
  await colours("lamp.toml", "string", '"lamp.lua"');
  await colours("lamp.lua", "keyword", "local");
  await colours("lamp.wgsl", "type", "f32");

  await offers("lamp.wgsl", "let a = ", "textureSampleL", "textureSampleLevel");
  await offers("lamp.wgsl", "var<uniform> ", "camera_p", "camera_position");
  await offers("lamp.lua", "scene.", "on_f", "on_frame");
  await offers("lamp.lua", "scene.on_frame(function(frame) frame:", "li", "light");
  await offers("lamp.lua", 'scene.pass { name = "{", draws = { { ', "transl", "translate");
  await offers("lamp.toml", "[", "framebu", "framebuffers");
  await offers("lamp.toml", '[[passes]]\ndraws = [\n  { mesh = "}" },\n  { ', "rota", "rotate");
  await offers("lamp.toml", '[[passes]]\nuniforms.t = "', "$resol", "resolution");
  await offers("lamp.toml", "[[passes]]\ncull = ", "ba", "back");
  await page.locator(".cm-completionLabel").first().click();
  await holds(page, "lamp.toml", '[[passes]]\ncull = "back"');

  await page.goto(`${studio.url}#/scene/sheets`);
  await colours("sheets.frag", "builtin", "floor");
  await offers("sheets.frag", "float a = ", "gl_FragCoo", "gl_FragCoord");
});

test("a new file joins the draft, and changes can be discarded file by file", async (t) => {
  const studio = await serve(t, LAMP);
  const page = await studio.open("#/scene/lamp");
  await openFile(page, "lamp.toml");
  await page.getByRole("button", { name: "New file" }).click();
  await page.getByLabel("File name").fill("other.wgsl");
  await page.keyboard.press("Enter");
  await write(page, "other.wgsl", BLUE_LAMP);
  await write(page, "lamp.toml", LAMP["lamp.toml"].replace("lamp.wgsl", "other.wgsl"));
  await showsColor(page, DIM_BLUE);

  const discard = async (answer) => {
    await page.getByRole("button", { name: "Discard changes" }).click();
    await page.getByRole("dialog").getByRole("button", { name: answer, exact: true }).click();
  };
  await discard("Cancel");
  await discard("Discard lamp.toml");
  await showsColor(page, DIM);
  await holds(page, "other.wgsl", BLUE_LAMP);
  await discard("Discard");
  await becomes(() => page.locator("#files button").allTextContents(), ["lamp.toml", "lamp.wgsl"]);
});

test("a build without CodeMirror edits in a text area, and says so", async (t) => {
  const studio = await serve(t, LAMP);
  const page = await studio.open("#/scene/lamp", {}, (blank) =>
    blank.route("**/v1/session", async (route) => {
      const session = await (await route.fetch()).json();
      await route.fulfill({ json: { ...session, editor: "plain" } });
    }),
  );
  await write(page, "lamp.wgsl", GREEN_LAMP);
  await showsColor(page, DIM_GREEN);
  await page.getByText("the editor is a plain text area").waitFor();
  await write(page, "lamp.wgsl", lampOf("levle"));
  await page
    .locator("#code")
    .getByRole("button", { name: /^lamp\.wgsl:3:/ })
    .waitFor();
  assert.equal(await page.locator("#code textarea").inputValue(), lampOf("levle"));
});

test("a viewer who may not make drafts can only read", async (t) => {
  const studio = await serve(t, LAMP, TOKENS);
  const page = await studio.open(`#token=${TOKENS.viewer}`);
  await page.getByRole("link", { name: "Lamp" }).click();
  await write(page, "lamp.wgsl", GREEN_LAMP);
  await page.getByText("Read-only").waitFor();
  await holds(page, "lamp.wgsl", LAMP["lamp.wgsl"]);
  assert.deepEqual((await studio.api("drafts")).drafts, []);
});
