import assert from "node:assert/strict";
import { join } from "node:path";
import { dashboardAddress } from "../../support/dashboard.ts";
import { permissions, product, projectRoot } from "../../support/product.ts";
import { findProgram } from "../../support/programs.ts";

async function statusWith(token, address) {
  const headers = { authorization: `Bearer ${token}` };
  const response = await fetch(`${address}api/health`, { headers });
  await response.body.cancel();
  return response.status;
}

Deno.test("the dashboard starts on loopback with a token of its own, until HTTP_TOKEN is set", async () => {
  await using galleon = product();
  const first = galleon.start();
  const address = await dashboardAddress(first);
  const file = join(galleon.dataDir, "dashboard-token");
  const token = Deno.readTextFileSync(file).trim();
  assert.match(address, /^http:\/\/127\.0\.0\.1:\d+\/$/);
  assert.equal(await statusWith(token, address), 200);

  // A request's path is logged, so this puts the token to the test.
  await (await fetch(address + token)).body.cancel();
  await first.log("GET /[redacted] answered 404");
  assert.equal(await first.stop(), 0);
  assert.ok(first.stderr.includes(file));
  assert.doesNotMatch(first.stdout + first.stderr, new RegExp(`${token}|#token=`));

  const second = galleon.start([], { env: { HTTP_TOKEN: "my own words" } });
  assert.equal(await statusWith("my own words", await dashboardAddress(second)), 200);
  assert.equal(await statusWith(token, await dashboardAddress(second)), 401);
});

// util-linux's `script` gives a program a terminal.
const script = Deno.build.os === "linux" && findProgram("script");

Deno.test("on a terminal, it prints a link that signs in", { ignore: !script }, async () => {
  const words = [Deno.execPath(), "run", ...permissions, join(projectRoot, "main.ts"), "start"];
  const line = words.map((word) => `'${word.replaceAll("'", `'\\''`)}'`).join(" ");
  await using galleon = product({ command: [script, "-qec", `exec ${line}`, "/dev/null"] });
  const terminal = galleon.spawn([]);
  const [, address, code] = (await terminal.output(/^Dashboard: /)).match(/(http\S+)#token=(\w+)/);
  const headers = { authorization: `Bearer ${code}` };
  const response = await fetch(`${address}api/session`, { method: "POST", headers });
  assert.equal(await statusWith((await response.json()).session, address), 200);
  await terminal.write("\x03");
  await terminal.exited;
});
