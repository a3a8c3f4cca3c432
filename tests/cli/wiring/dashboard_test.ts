import assert from "node:assert/strict";
import { join } from "node:path";
import { dashboardAddress } from "../../support/dashboard.ts";
import { product } from "../../support/product.ts";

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
