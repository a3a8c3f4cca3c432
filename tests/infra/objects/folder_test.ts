import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { mock } from "node:test";
import { folderObjects } from "../../../infra/objects/folder.ts";
import { tempFolder } from "../../support/programs.ts";
import { bench, objectSuite, sha256 } from "./suite.ts";

function sql(folder: string, statement: string) {
  using db = new DatabaseSync(join(folder, ".index.db"));
  db.exec(statement);
}

Deno.test("a folder keeps the object contract", async (t) => {
  await using root = tempFolder();
  await objectSuite(t, (limit) => folderObjects(join(root.path, crypto.randomUUID()), { limit }));
});

Deno.test("an object is the file of its key, and is absent once that is deleted", async () => {
  await using root = tempFolder();
  await using it = bench(folderObjects(root.path));
  await it.put("video/a.mp4", "bytes");
  assert.equal(fs.readFileSync(join(root.path, "video/a.mp4"), "utf8"), "bytes");
  assert.deepEqual(fs.readdirSync(join(root.path, ".incoming")), []);
  fs.rmSync(join(root.path, "video"), { recursive: true });
  assert.equal(await it.objects.head("video/a.mp4"), undefined);
  await it.put("video/a.mp4", "again");
  assert.equal((await it.read("video/a.mp4"))?.bytes.toString(), "again");
});

Deno.test("after a crash a committed put is finished, and an uncommitted one dropped", async () => {
  await using root = tempFolder();
  {
    await using before = bench(folderObjects(root.path));
    await before.put("a.mp4", "old", { n: 1 });
  }
  for (const name of ["1-committed", `${Date.now()}-uncommitted`]) {
    fs.writeFileSync(join(root.path, ".incoming", name), "new");
  }
  const change = `digest = '${sha256("new")}', metadata = '{"n":2}', incoming = '1-committed'`;
  sql(root.path, `UPDATE objects SET ${change}`);

  await using after = bench(folderObjects(root.path));
  const found = await after.read("a.mp4");
  assert.deepEqual([found?.bytes.toString(), found?.metadata], ["new", { n: 2 }]);
  assert.deepEqual(fs.readdirSync(join(root.path, ".incoming")), []);
});

Deno.test("a put that is under way is not taken for a dead process's", async () => {
  await using root = tempFolder();
  await using it = bench(folderObjects(root.path));
  const { link } = Deno;
  const interrupted = mock.method(Deno, "link", async (from: string, to: string) => {
    await link(from, to);
    await folderObjects(root.path)[Symbol.asyncDispose]();
  });
  await it.put("a.mp4", "bytes").finally(() => mock.restoreAll());
  assert.equal(interrupted.mock.callCount(), 1);
  assert.equal((await it.read("a.mp4"))?.bytes.toString(), "bytes");
});

Deno.test("a folder from a newer version is refused untouched", async () => {
  await using root = tempFolder();
  sql(root.path, "PRAGMA user_version = 99");
  assert.throws(() => folderObjects(root.path), /format 99/);
  assert.deepEqual(fs.readdirSync(root.path), [".index.db"]);
});

Deno.test("files are copied where the file system allows no link", async () => {
  const refuse = () => new Deno.errors.NotSupported("Cross-device link");
  const link = mock.method(Deno, "link", () => Promise.reject(refuse()));
  const linkSync = mock.method(Deno, "linkSync", () => assert.fail(refuse()));
  try {
    await using root = tempFolder();
    await using it = bench(folderObjects(root.path));
    await it.put("a.mp4", "bytes");
    assert.equal((await it.read("a.mp4"))?.bytes.toString(), "bytes");
    assert.deepEqual([link.mock.callCount(), linkSync.mock.callCount()], [1, 1]);
  } finally {
    mock.restoreAll();
  }
});
