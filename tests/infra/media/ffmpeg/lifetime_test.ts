import assert from "node:assert/strict";
import { getPriority } from "node:os";
import { join } from "node:path";
import { clip } from "../../../support/clips.ts";
import { permissions } from "../../../support/product.ts";
import { Process, runProgram } from "../../../support/programs.ts";
import { testTools } from "../../../support/tools.ts";
import { eventually } from "../../../support/wait.ts";
import { rig, signal } from "./rig.ts";

/** An encode that cannot end by itself: its input became a pipe that nobody writes to. */
async function stuck(media) {
  const input = await media.file("v.mp4", await Deno.readFile(await clip({ video: "vp9" })));
  const plan = await media.plan(input);
  await Deno.remove(input);
  await runProgram("mkfifo", [input]);
  return { input, plan };
}

/** The ids of this test's processes that have `path` among their arguments. */
async function working(path, program = "") {
  const lines = (await runProgram("ps", ["-Aww", "-o", "pid=,args="])).split("\n");
  return lines.map((line) => line.trim().split(/\s+/))
    .filter(([, name, ...args]) => name?.endsWith(program) && args.includes(`file:${path}`))
    .map(([pid]) => Number(pid));
}

const ffmpegOn = (path) => eventually(async () => (await working(path, "/ffmpeg"))[0]);

Deno.test("a background encode has the lowest priority, and an abort leaves no process", async () => {
  await using media = rig();
  const { input, plan } = await stuck(media);
  const stop = new AbortController();
  const ended = plan.run({ signal: stop.signal, background: true }).catch((error) => error);
  const priority = getPriority(await ffmpegOn(input));
  stop.abort("cancelled");
  assert.equal(await ended, "cancelled");
  assert.deepEqual([priority, await working(input)], [19, []]);
});

Deno.test("an ffmpeg that is killed is worth another try", async () => {
  await using media = rig();
  const { input, plan } = await stuck(media);
  const failed = assert.rejects(plan.run({ signal }), { reason: "interrupted", transient: true });
  await runProgram("/bin/sh", ["-c", `kill -9 ${await ffmpegOn(input)}`]);
  await failed;
});

Deno.test("ffmpeg does not outlive a parent that is killed", async () => {
  await using media = rig();
  const { input } = await stuck(media);
  const command = [(await testTools().ffmpeg()).ffmpeg, "-i", `file:${input}`];
  const module = import.meta.resolve("../../../../infra/media/process.ts");
  const script = await media.file(
    "parent.js",
    `import { run } from "${module}"; await run(${JSON.stringify(command)});`,
  );
  await using parent = new Process(Deno.execPath(), ["run", ...permissions, script]);
  await ffmpegOn(input);
  await parent.stop("SIGKILL");
  await eventually(async () => (await working(input)).length === 0);
});

Deno.test("a full disk is told from a damaged file", async () => {
  await using media = rig();
  await runProgram("ln", ["-s", "/dev/full", join(media.path, "playable.mp4")]);
  const input = await clip({ layout: "index-last" });
  await assert.rejects(media.convert(input, { dir: media.path }), { reason: "disk-full" });
});
