import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { ObjectStore } from "../../../infra/objects/contract.ts";
import { tempFolder } from "../../support/programs.ts";

export const sha256 = (bytes: Uint8Array | string) =>
  createHash("sha256").update(bytes).digest("hex");

/** A store with a scratch folder, and shorthands that take and give bytes in place of files. */
export function bench(objects: ObjectStore) {
  const scratch = tempFolder();
  const path = () => join(scratch.path, crypto.randomUUID());
  return {
    objects,
    scratch: scratch.path,
    put(key: string, bytes: Uint8Array | string, metadata = {}, signal?: AbortSignal) {
      const file = path();
      writeFileSync(file, bytes);
      return objects.put(key, file, { contentType: "video/mp4", metadata, signal });
    },
    async read(key: string) {
      const file = path();
      const object = await objects.get(key, file);
      return object && { ...object, bytes: readFileSync(file) };
    },
    async [Symbol.asyncDispose]() {
      await objects[Symbol.asyncDispose]();
      await scratch[Symbol.asyncDispose]();
    },
  };
}

/** What every object store must do. `tick` waits until the store can tell later from earlier. */
export async function objectSuite(
  t: Deno.TestContext,
  open: (limit?: number) => ObjectStore,
  tick: () => Promise<unknown> = () => Promise.resolve(),
) {
  const rule = (
    name: string,
    test: (it: ReturnType<typeof bench>) => Promise<void>,
    limit?: number,
  ) =>
    t.step(name, async () => {
      await using it = bench(open(limit));
      await test(it);
    });

  await rule("what was never put is absent, and leaves no file", async ({ objects, scratch }) => {
    assert.equal(await objects.head("video/a.mp4"), undefined);
    assert.equal(await objects.get("video/a.mp4", join(scratch, "a")), undefined);
    await objects.delete("video/a.mp4");
    await objects.ping();
    assert.deepEqual(readdirSync(scratch), []);
  });

  await rule("bytes come back with their size and digest, whether none or many", async (it) => {
    for (const size of [0, 1, 17 << 20]) {
      const bytes = randomBytes(size);
      const stored = { key: `video/${size}.mp4`, size, digest: sha256(bytes), metadata: { size } };
      assert.deepEqual(await it.put(stored.key, bytes, { size }), stored);
      assert.deepEqual(await it.objects.head(stored.key), stored);
      const { bytes: back, ...described } = (await it.read(stored.key))!;
      assert.deepEqual(described, stored);
      assert.ok(back.equals(bytes));
    }
  });

  await rule("metadata of any size and script comes back as it was", async (it) => {
    for (
      const title of [
        "a\r\nX-Evil: 1",
        " 日本語 🎬 \0 \ud83d",
        "🎬".repeat(290),
        "я".repeat(90_000),
      ]
    ) {
      const metadata = { title, parts: [{ at: 1.5 }, null] };
      await it.put("video/a.mp4", "bytes", metadata);
      assert.deepEqual((await it.objects.head("video/a.mp4"))?.metadata, metadata);
      assert.deepEqual((await it.read("video/a.mp4"))?.metadata, metadata);
    }
  });

  await rule("a reader never sees one version's bytes with another's metadata", async (it) => {
    const put = (n: number) => it.put("a.mp4", `v${n}`, { n, long: "x".repeat(n % 3 ? 5000 : 0) });
    await put(0);
    let writing = true;
    const reader = async () => {
      do {
        const { bytes, metadata, digest } = (await it.read("a.mp4"))!;
        assert.equal(bytes.toString(), `v${metadata.n}`);
        assert.equal(digest, sha256(bytes));
      } while (writing);
    };
    const writer = async () => {
      for (let n = 1; n <= 12; n++) await put(n);
    };
    await Promise.all([reader(), reader(), writer().finally(() => writing = false)]);
    assert.equal((await it.objects.head("a.mp4"))?.metadata.n, 12);
  });

  await rule(
    "a file that was got or put outlives its object",
    async ({ objects, scratch, put }) => {
      const [source, copy] = [join(scratch, "source"), join(scratch, "new", "copy")];
      writeFileSync(source, "first");
      for (const _ of ["once", "again"]) {
        await objects.put("a.mp4", source, { contentType: "video/mp4" });
        await objects.get("a.mp4", copy);
      }
      await put("a.mp4", "second");
      await objects.delete("a.mp4");
      assert.equal(await objects.head("a.mp4"), undefined);
      assert.deepEqual([source, copy].map((file) => readFileSync(file, "utf8")), [
        "first",
        "first",
      ]);
      assert.deepEqual(readdirSync(join(scratch, "new")), ["copy"]);
    },
  );

  await rule("a put that is aborted or has no file leaves the old object", async (it) => {
    await it.put("a.mp4", "old");
    const stop = new AbortController();
    const putting = it.put("a.mp4", randomBytes(4 << 20), {}, stop.signal);
    stop.abort(new Error("enough"));
    await assert.rejects(putting, /enough/);
    await assert.rejects(
      it.objects.put("a.mp4", join(it.scratch, "none"), { contentType: "video/mp4" }),
      { code: "ENOENT" },
    );
    assert.equal((await it.read("a.mp4"))?.bytes.toString(), "old");
  });

  await rule("an aborted get leaves no file", async ({ objects, put, scratch }) => {
    await put("a.mp4", "bytes");
    const signal = AbortSignal.abort(new Error("enough"));
    await assert.rejects(objects.get("a.mp4", join(scratch, "a"), { signal }), /enough/);
    assert.ok(!existsSync(join(scratch, "a")));
  });

  await rule("a key cannot name anything outside the store", async ({ objects, put }) => {
    for (const key of ["", "../x", "/x", "a/../../x", "a\\b", ".index.db", "a//b", "C:x", "a\n"]) {
      await assert.rejects(put(key, "x"), /is not an object's key/);
      await assert.rejects(objects.head(key), /is not an object's key/);
      await assert.rejects(objects.delete(key), /is not an object's key/);
    }
  });

  await rule("over the limit the least recently used goes, never the newest", async (it) => {
    const present = async (...keys: string[]) =>
      (await Promise.all(keys.map((key) => it.objects.head(key)))).flatMap((x) => x?.key ?? []);
    await it.put("a", randomBytes(100));
    await it.put("b", randomBytes(100));
    await tick();
    await it.objects.head("a");
    await it.put("c", randomBytes(100));
    assert.deepEqual(await present("a", "b", "c"), ["a", "c"]);
    await it.put("huge", randomBytes(1000));
    assert.deepEqual(await present("a", "c", "huge"), ["huge"]);
  }, 250);
}
