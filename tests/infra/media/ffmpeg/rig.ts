import assert from "node:assert/strict";
import { join } from "node:path";
import { ffmpegConverter } from "../../../../infra/media/ffmpeg/mod.ts";
import { probe } from "../../../support/clips.ts";
import { tempFolder } from "../../../support/programs.ts";
import { testTools } from "../../../support/tools.ts";

export const signal = new AbortController().signal;

/** The real converter, in folders whose name would upset a shell, a pattern or a filter. */
export function rig(tools = testTools()) {
  const folder = tempFolder();
  const converter = ffmpegConverter(tools);
  const place = () => Deno.makeTempDirSync({ dir: folder.path, prefix: "-a %d, $(b) 'c " });
  return {
    path: folder.path,
    async file(name, content) {
      await Deno.writeFile(join(folder.path, name), Buffer.from(content));
      return join(folder.path, name);
    },
    plan,
    async convert(input, request = {}, options = {}) {
      const { run, ...planned } = await plan(input, request);
      const made = await run({ signal, ...options });
      return { ...planned, ...made, seen: await probe(made.path) };
    },
    split: (path, kind, maxBytes) =>
      converter.split({ path, kind, maxBytes, dir: place() }, { signal }),
    [Symbol.asyncDispose]: folder[Symbol.asyncDispose],
  };

  function plan(input, request = {}) {
    return converter.plan({ input, dir: place(), kind: "video", title: "T", ...request }, {
      signal,
    });
  }
}

/** Checks with ffprobe that a result plays everywhere, and that what is said of it is true. */
export async function assertPlays(made) {
  const { format, video, audio, duration } = made.seen ?? await probe(made.path);
  assert.match(format, /mp4/);
  assert.deepEqual([video.codec_name, video.pix_fmt], ["h264", "yuv420p"]);
  if (audio) assert.equal(audio.codec_name, "aac");
  const bytes = Buffer.from(await Deno.readFile(made.path));
  const boxes = [];
  for (let at = 0; at < bytes.length; at += bytes.readUInt32BE(at)) {
    boxes.push(bytes.toString("latin1", at + 4, at + 8));
  }
  assert.deepEqual(boxes.filter((box) => box !== "free"), ["ftyp", "moov", "mdat"]);
  assert.equal(made.size, bytes.length);
  assertNear(made.duration, duration, 0.1);
}

export function assertNear(actual, expected, within, what = "") {
  assert.ok(Math.abs(actual - expected) <= within, `${what} ${actual} is not near ${expected}`);
}
