import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { objectKey } from "../../infra/media/links/mod.ts";
import { product } from "../support/product.ts";

const WATCH = "https://www.youtube.com/watch?v=aaaaaaaaaaa";
const line = (url, options) => `${objectKey({ kind: "video", url }, options)}\t${url}\n`;

Deno.test("galleon key prints each link's key and normal form, and touches nothing", async () => {
  await using galleon = product({ env: { DEFAULT_HEIGHT: "720p" } });
  const { code, stdout } = await galleon.run([
    "key",
    "youtu.be/aaaaaaaaaaa?si=x",
    "https://a.org/v.",
  ]);
  const options = { defaultHeight: 720 };
  assert.deepEqual([code, stdout], [0, line(WATCH, options) + line("https://a.org/v.", options)]);
  assert.equal(existsSync(galleon.dataDir), false);
});

Deno.test("galleon key answers each line that is not blank, with a key or a reason", async () => {
  await using galleon = product();
  const lines = [
    `\ufeff${WATCH}&t=9s`,
    "file:///etc/hostname",
    "",
    `<${WATCH}>`,
    "a.org/1 a.org/2",
    "a.org/caf\ufffd",
  ];
  const { code, stdout } = await galleon.run(["key"], { input: lines.join("\r\n") });
  assert.equal(
    stdout,
    `${line(WATCH)}-\tnot a web link\n${line(WATCH)}-\tmore than one link\n` +
      "-\tnot valid text: save the list as UTF-8\n",
  );
  assert.equal(code, 1);
});
