import assert from "node:assert/strict";
import { addressOf, DEFAULT_PORT, listen } from "../../../actors/dashboard/listen.ts";
import { Fatal } from "../../../runtime/mod.ts";

// Not 127.0.0.1, where the developer's own bot may have the default port.
const host = "127.0.0.2";
const hello = () => Promise.resolve(new Response("hello"));

Deno.test("a busy default port gives way to a free one", async () => {
  await using _first = listen({ host }, hello);
  await using second = listen({ host }, hello);
  assert.notEqual(second.addr.port, DEFAULT_PORT);
  assert.equal(await (await fetch(addressOf(second.addr))).text(), "hello");
});

Deno.test("a busy port that was asked for is fatal, and names the setting", async () => {
  await using first = listen({ host, port: 0 }, hello);
  const { port } = first.addr;
  assert.throws(
    () => listen({ host, port }, hello),
    (error) => error instanceof Fatal && error.message.startsWith(`HTTP_PORT is ${port}, which is`),
  );
});

Deno.test("the printed address is one that a browser can open", () => {
  assert.equal(addressOf({ hostname: "0.0.0.0", port: 80 }), "http://127.0.0.1:80/");
  assert.equal(addressOf({ hostname: "::", port: 80 }), "http://[::1]:80/");
});
