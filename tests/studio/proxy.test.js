import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { request } from "node:http";
import { createServer } from "node:https";
import { connect } from "node:net";
import { test } from "node:test";

import { DIM_GREEN, GREEN_LAMP, TOKENS, write } from "./editor.js";
import { becomes, serve, showsColor } from "./harness.js";
import { DIM, LAMP, TICKER } from "./scenes.js";

const PREFIX = "/courses/graphics";

/**
 * Ends TLS, takes the prefix off, and passes `Host` on.
 * @param {import("node:test").TestContext} t
 * @param {URL} server
 */
async function startProxy(t, { hostname: host, port }) {
  const command =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -keyout -";
  const pem = execFileSync("openssl", command.split(" "), { stdio: "pipe" });
  const strays = [];
  const inner = ({ url }) => {
    if (!url.startsWith(`${PREFIX}/`)) strays.push(url);
    return url.slice(PREFIX.length);
  };
  const proxy = createServer({ key: pem, cert: pem }, (asked, answer) => {
    const { method, headers } = asked;
    const passed = request({ host, port, method, headers, path: inner(asked) }, (reply) => {
      answer.writeHead(reply.statusCode, reply.headers).flushHeaders();
      reply.pipe(answer);
    });
    passed.on("error", () => answer.destroy());
    answer.on("close", () => passed.destroy());
    asked.pipe(passed);
  });
  proxy.on("upgrade", (asked, socket) => {
    const passed = connect(port, host);
    const headers = Object.entries(asked.headers).map(([name, value]) => `${name}: ${value}\r\n`);
    passed.write(`GET ${inner(asked)} HTTP/1.1\r\n${headers.join("")}\r\n`);
    passed.on("error", () => socket.destroy());
    socket.on("error", () => passed.destroy());
    socket.pipe(passed).pipe(socket);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  t.after(() => proxy.close());
  return { url: `https://127.0.0.1:${proxy.address().port}${PREFIX}/`, strays };
}

test("behind TLS and under a path, the page streams, edits, saves and shares", async (t) => {
  const studio = await serve(t, { ...LAMP, ...TICKER }, TOKENS, ["--edit"]);
  const { url, strays } = await startProxy(t, new URL(studio.url));
  const page = await studio.open(`${url}#token=${TOKENS.presenter}`, { ignoreHTTPSErrors: true });
  await page.locator("#cards img[src]").first().waitFor();
  const socket = page.waitForEvent("websocket");
  await page.getByRole("link", { name: "Lamp" }).click();
  await showsColor(page, DIM);
  assert((await socket).url().startsWith(url.replace("https:", "wss:")));

  await write(page, "lamp.wgsl", GREEN_LAMP);
  await showsColor(page, DIM_GREEN);
  await page.getByRole("button", { name: "Share" }).click();
  for (const shared of await page.locator("#share textarea").all())
    assert(!(await shared.inputValue()).includes("draft-"));
  for (const title of ["Link to this frame", "As curl", "Live stream for VLC or OBS"])
    assert((await page.getByRole("textbox", { name: title }).inputValue()).includes(url));
  await page.keyboard.press("Escape");
  await page.getByRole("button", { name: "Save", exact: true }).click();
  await becomes(() => studio.read("lamp.wgsl"), GREEN_LAMP);

  await page.goto(`${url}#/scene/ticker`);
  await becomes(() => page.locator("#rate").textContent(), /H\.264/);
  assert.deepEqual(strays, []);
});
