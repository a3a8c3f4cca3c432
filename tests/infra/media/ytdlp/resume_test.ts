import assert from "node:assert/strict";
import { mock } from "node:test";
import type { Fault } from "../../../support/site.ts";
import { eventually } from "../../../support/wait.ts";
import { assertSame, noise, rig } from "./rig.ts";

Deno.test("a plain file is resumed, and never spliced", async (t) => {
  await using kit = await rig();
  const { site } = kit;
  const bytes = noise(2_000_000);
  const changedAt = (at: number) => bytes.with(at, bytes[at] ^ 1);

  async function half(path: string, fault: Fault = {}) {
    const url = site.file(path, bytes);
    site.misbehave(path, fault);
    const heal = site.misbehave(path, { cutAt: 1_000_000 });
    await kit.fails(url, "network");
    heal();
    return url;
  }

  await t.step("it resumes without an ETag, and in a folder that has moved", async () => {
    const url = await half("/moved.mp4", { noValidators: true });
    const dir = `${kit.dirOf(url)}-moved`;
    await Deno.rename(kit.dirOf(url), dir);
    let first = 0;
    assertSame(await kit.bytes(url, { dir, onProgress: ({ bytes }) => first ||= bytes }), bytes);
    assert.ok(first > 700_000, "Progress counts what was there");
  });

  await t.step("a site that ignores Range is fetched from the start", async () => {
    assertSame(await kit.bytes(await half("/no-range.mp4", { noRange: true })), bytes);
  });

  const changes = [
    ["one byte differs, and only the ETag shows it", {}, changedAt(400_000)],
    ["its first bytes differ, with no ETag", { noValidators: true }, changedAt(9)],
    [
      "its later bytes differ, with no ETag",
      { noValidators: true },
      noise(2e6).map((byte, at) => at < 100_000 ? bytes[at] : byte),
    ],
    ["it is now shorter than the part", { noValidators: true }, noise(1000)],
  ] as const;
  for (const [n, [how, fault, now]] of changes.entries()) {
    await t.step(`it starts again when ${how}`, async () => {
      const url = await half(`/changed${n}.mp4`, fault);
      site.file(`/changed${n}.mp4`, now);
      assertSame(await kit.bytes(url), now);
    });
  }

  await t.step("a file that was finished is checked, not fetched again", async () => {
    const url = site.file("/done.mp4", bytes);
    await kit.files(url);
    assertSame(await kit.bytes(url), bytes);
    assert.ok(site.log.at(-1)!.bytes < 100_000);
  });

  await t.step("a partial file of unknown origin is not built on", async () => {
    const url = site.file("/stray.mp4", bytes);
    await Deno.mkdir(`${kit.dirOf(url)}/fetched`, { recursive: true });
    await Deno.writeFile(`${kit.dirOf(url)}/fetched/1.mp4.part`, noise(5000));
    assertSame(await kit.bytes(url), bytes);
  });

  await t.step("a newer version's work is refused untouched", async () => {
    const url = await half("/newer.mp4");
    const name = `${kit.dirOf(url)}/fetched/1.mp4`;
    const before = await Deno.readFile(`${name}.part`);
    await Deno.writeTextFile(`${name}.journal`, '{"version":2}');
    await kit.fails(url, "newer");
    assertSame(await Deno.readFile(`${name}.part`), before);
  });
});

Deno.test("a site that drips is given up, and may be tried again", async () => {
  await using kit = await rig();
  const url = kit.site.file("/v.mp4", noise(1_000_000));
  // yt-dlp's first look needs 512 bytes, and so is left alone.
  kit.site.misbehave("/v.mp4", { skip: 1, bytesPerSecond: 20 });
  const failure = kit.fails(url, "too-slow");
  await eventually(() => kit.site.requests("/v.mp4") === 2);
  // Minutes pass in a second.
  const now = performance.now.bind(performance);
  const from = now();
  mock.method(performance, "now", () => from + 200 * (now() - from));
  try {
    assert.ok((await failure).transient);
  } finally {
    mock.restoreAll();
  }
});

Deno.test("a stall times out, and the next try resumes, in chunks too", async () => {
  await using kit = await rig({ stallMs: 2000, extra: ["--http-chunk-size=700K"] });
  const bytes = noise(2_000_000);
  const url = kit.site.file("/v.mp4", bytes);
  kit.site.misbehave("/v.mp4", { stallAt: 600_000 });
  assert.ok((await kit.fails(url, "timeout")).transient);
  assertSame(await kit.bytes(url), bytes);
});
