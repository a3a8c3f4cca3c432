import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { clip, probe } from "../support/clips.ts";
import { onTerminal, product } from "../support/product.ts";
import { startSite } from "../support/site.ts";
import { onEachBackend } from "./backends.ts";

onEachBackend("the terminal chat", async (t, env) => {
  await using site = await startSite();
  await using galleon = product({ env });
  const url = site.file("/holiday.mp4", await clip());
  const names = () => galleon.downloads().map((path) => basename(path));
  const records = async (...args: string[]) => {
    const { stdout } = await galleon.run(["logs", "--json", ...args]);
    return stdout.trim().split("\n").map((line) => JSON.parse(line));
  };

  await t.step("a link comes back as an MP4 that plays, and as an MP3", async () => {
    const input = `.vdl ${url}\n.adl ${url}\n`;
    const { code, stdout, stderr } = await galleon.run(["start"], { input });
    assert.equal(code, 0, stderr);
    assert.deepEqual(names(), ["holiday.mp3", "holiday.mp4"]);
    const paths = galleon.downloads();
    assert.deepEqual(stdout.trim().split("\n").sort(), paths.map((path) => `Saved ${path}`));
    const [audio, video] = await Promise.all(paths.map(probe));
    assert.deepEqual(
      [audio.audio?.codec_name, video.video?.codec_name, video.audio?.codec_name],
      ["mp3", "h264", "aac"],
    );
  });

  await t.step("200 interleaved requests leave the site alone, and never swap ids", async () => {
    const before = site.requests();
    const links = Array.from({ length: 200 }, (_, n) => `${url}?utm_source=${n}`);
    const input = links.map((link, n) => `${n % 2 ? ".adl" : ".vdl"} ${link}\n`).join("");
    const { code, stdout, logs } = await galleon.run(["start"], { input });
    assert.deepEqual([code, site.requests(), names().length], [0, before, 2]);
    assert.equal(stdout.match(/^Saved /gm)?.length, 200);

    const ids = logs.filter(({ logger }) => logger === "gateway.hear").map((it) =>
      it.correlation_id
    );
    assert.equal(new Set(ids).size, 200);
    const stories = Map.groupBy(logs, (record) => record.correlation_id);
    for (const [n, id] of ids.entries()) {
      const story = stories.get(id)!;
      assert.deepEqual(story.flatMap(({ context }) => context?.url ?? []), [links[n]]);
      const sent = story.flatMap(({ context }) =>
        /^events\.dl\.(\w+)/.exec(context?.type)?.[1] ?? []
      );
      assert.deepEqual([...new Set(sent)], [n % 2 ? "audio" : "video"]);
      assert.equal(story.filter(({ logger }) => logger === "gateway.answer").length, 1);
    }
    const answeredAt = logs.findIndex(({ logger }) => logger === "gateway.answer");
    assert.ok(logs.findIndex((it) => it.correlation_id === ids[1]) < answeredAt, "they overlapped");

    const stored = await records("--id", ids[77]);
    assert.ok(stored.every((record) => record.correlation_id === ids[77]));
    const services = stored.map(({ service }) => service);
    assert.deepEqual([services[0], services.at(-1)], ["gateway", "gateway"]);
    assert.ok(services.includes("media-pirate"));
  });

  // The rest does not depend on the back ends.
  if (env.RABBITMQ_URL) return;

  await t.step("bad input gets one sentence each, the rest is served, and it exits 1", async () => {
    const page = site.text("/fake.mp4", "<html>not a video</html>");
    const bad = [".vdl", ".vdl ytsearch:cats", `.vdl ${site.url("/gone.mp4")}`, `.vdl ${page}`];
    const input = [...bad, `.vdl ${"x".repeat(20_000)}`, ".vdlx", `.vdl ${url}`].join("\n");
    const { code, stdout } = await galleon.run(["start"], { input });
    const lines = stdout.trim().split("\n");
    assert.deepEqual([code, lines.length], [1, 6], stdout);
    assert.equal(lines.filter((line) => / \(ref [0-9a-f]{8}\)$/.test(line)).length, 5);
    assert.equal(lines.filter((line) => line.startsWith("Saved ")).length, 1);
    assert.ok(stdout.includes(`(404 Not Found). ${site.url("/gone.mp4")} (ref `), stdout);
  });

  await t.step(
    "a run with no input finishes what a killed run left, and the next exits 2",
    async () => {
      const source = await clip({ seed: 1 });
      const slow = site.file("/slow.mp4", source);
      const gate = site.gate("/slow.mp4");
      const killed = galleon.start();
      await killed.say(`.vdl ${slow}`);
      await gate.reached;
      await killed.stop("SIGKILL");
      gate.release();

      const { code, stdout } = await galleon.run(["start"]);
      const saved = galleon.downloads().at(-1)!;
      assert.deepEqual([code, stdout], [0, `Saved ${saved}\n`]);
      assert.deepEqual(readFileSync(saved), readFileSync(source));

      const idle = await galleon.run(["start"]);
      assert.deepEqual([idle.code, idle.stdout], [2, ""]);
      assert.match(idle.stderr, /TELEGRAM_ID and TELEGRAM_HASH, and run: galleon login/);
    },
  );
});

Deno.test("on a terminal a failure is its sentence alone, and Ctrl-C says what it leaves", async () => {
  await using site = await startSite();
  await using galleon = product({ command: onTerminal, env: { LOG_FORMAT: undefined } });
  const slow = site.file("/slow.mp4", await clip());
  const gate = site.gate("/slow.mp4");
  const chat = galleon.start();
  const type = async (line: string, reply: string | RegExp) => {
    await chat.write(`${line}\r`);
    await chat.output(reply);
  };
  await chat.output("This terminal is the chat");
  await type(".vld x", "There is no command .vld");
  await type(`.vdl ${site.url("/gone.mp4")}`, "(404 Not Found). (ref ");
  await type(`.vdl ${slow.replace("http://", "")}`, "try the link with http://");
  assert.doesNotMatch(chat.stdout, /DownloadError/);

  await chat.write(`.vdl ${slow}\r`);
  await gate.reached;
  await chat.write("\x03");
  await chat.output("Stopped with 1 request unfinished");
  assert.equal(await chat.exited, 0);
  gate.release();
});
