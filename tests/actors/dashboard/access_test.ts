import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { access } from "../../../actors/dashboard/access.ts";
import { keptToken } from "../../../actors/dashboard/token_file.ts";
import { tempFolder } from "../../support/programs.ts";

const DAY = 86_400_000;
const at = (now) => ({ now: () => now });

Deno.test("a session outlives a restart, and ends after 30 days or with its token", () => {
  const session = access("one", at(0)).signIn("one");
  assert.equal(access("one", at(29 * DAY)).admits(session), true);
  assert.equal(access("one", at(30 * DAY)).admits(session), false);
  assert.equal(access("two", at(0)).admits(session), false);
});

Deno.test("a session can be neither lengthened nor renewed", () => {
  const door = access("one", at(0));
  const session = door.signIn("one");
  assert.equal(door.admits(session.replace(`${30 * DAY}`, `${60 * DAY}`)), false);
  assert.equal(door.signIn(session), undefined);
});

Deno.test("replicas that start together agree on one token, which only its owner can read", async () => {
  await using folder = tempFolder();
  const path = join(folder.path, "new", "token");
  const tokens = await Promise.all([1, 2, 3].map(() => keptToken(path)));
  assert.match(tokens[0], /^[0-9a-f]{48}$/);
  assert.deepEqual(new Set(tokens), new Set([Deno.readTextFileSync(path).trim()]));
  Deno.chmodSync(path, 0o644);
  assert.equal(await keptToken(path), tokens[0]);
  assert.equal(Deno.statSync(path).mode & 0o777, 0o600);
});

Deno.test("a token file is read as any editor saves it, or refused by name", async () => {
  await using folder = tempFolder();
  const path = join(folder.path, "token");
  for (const [text, encoding] of [["\ufeffmine\r\n", "utf8"], ["\ufeffmine\r\n", "utf16le"]]) {
    Deno.writeFileSync(path, Buffer.from(text, encoding));
    assert.equal(await keptToken(path), "mine");
  }
  Deno.writeTextFileSync(path, "one\ntwo\n");
  await assert.rejects(keptToken(path), ({ message }) => message.startsWith(path));
  assert.equal(Deno.readTextFileSync(path), "one\ntwo\n");
});
