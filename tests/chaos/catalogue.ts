/** The media behind a plan's links, and how to tell afterwards which link a file came from. */
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { clip, sizedClip } from "../support/clips.ts";
import type { Site } from "../support/site.ts";
import type { StoredFile } from "../support/telegram/mod.ts";
import { testTools } from "../support/tools.ts";
import { type Link, type Request, TONES } from "./plan.ts";

const MiB = 2 ** 20;
/** Telegram's limit in a campaign, in parts of 512 KiB. An oversized file must be split. */
export const MAX_PARTS = 24;
/** A slow or large download lasts this long, so that faults find it under way. */
const SLOW_SECONDS = 2.5;
const TONE_STEP_HZ = 50;
const SAMPLE_HZ = 16_000;

/** What a link must be answered with. */
export type Expected =
  | { error: RegExp }
  | { kind: "video" | "audio"; seconds?: number };

/** What a file proves to be, by its content alone. */
export interface Identity {
  /** As `nameOf` gives it. Absent if it is no link's. */
  link?: string;
  seconds?: number;
}

export const nameOf = ({ kind, id }: Link): string => `${kind}-${id}`;

const ERRORS: Partial<Record<Link["kind"], RegExp>> = {
  missing: /404 Not Found/,
  forbidden: /403 Forbidden/,
  "not-media": /web page|no video or audio|isn't a video/,
};

export async function openCatalogue(site: Site, folder: string, requests: Request[]) {
  const expected = new Map<string, Expected>();
  const byDigest = new Map<string, string>();
  const byTone = new Map<number, string>();

  /** A file that needs no work arrives byte for byte, so a box with its name makes it unique. */
  async function labelled(name: string, base: string): Promise<string> {
    const box = Buffer.from(`\0\0\0\0free${name}`);
    box.writeUInt32BE(box.length);
    const bytes = Buffer.concat([await Deno.readFile(base), box]);
    byDigest.set(createHash("sha256").update(bytes).digest("hex"), name);
    await Deno.writeFile(join(folder, name), bytes);
    return join(folder, name);
  }

  /** A file that is converted is known by its pitch. */
  function toned(link: Link): Promise<string> {
    const kinds = Object.keys(TONES);
    const step = 1 + link.id * kinds.length + kinds.indexOf(link.kind);
    byTone.set(step, nameOf(link));
    const seed = step * TONE_STEP_HZ;
    return link.kind === "oversized"
      ? sizedClip(14 * MiB, { seed })
      : clip({ seed, width: 64, height: 48, layout: "index-last" });
  }

  async function publish(link: Link): Promise<Expected> {
    const { kind, id } = link;
    const [name, path] = [nameOf(link), pathOf(link)];
    if (kind === "forbidden") site.text(path, "", { status: 403 });
    if (kind === "not-media") site.text(path, "<!DOCTYPE html><html><body>Gone</body></html>");
    if (ERRORS[kind]) return { error: ERRORS[kind] };

    // Above 10 MiB, Telegram takes a file by another method.
    const base = kind === "large" ? sizedClip((id % 4 === 0 ? 11 : 3) * MiB) : clip();
    const file = await (kind in TONES ? toned(link) : labelled(name, await base));
    site.file(path, file);
    const { size } = await Deno.stat(file);
    if (kind === "slow" || kind === "large") {
      site.misbehave(path, { bytesPerSecond: size / SLOW_SECONDS });
    }
    if (kind === "flaky") {
      site.misbehave(path, id % 2 ? { status: 503, times: 2 } : { cutAt: size / 2, times: 2 });
    }
    const seconds = kind in TONES ? (await listen(file)).seconds : undefined;
    return { kind: kind === "audio" ? "audio" : "video", seconds };
  }

  for (const link of requests.flatMap(({ links }) => links)) {
    if (!expected.has(nameOf(link))) expected.set(nameOf(link), await publish(link));
  }

  return {
    expected: (link: Link): Expected => expected.get(nameOf(link))!,

    /** What the user types. */
    textOf({ command, links, option }: Request): string {
      const urls = links.map((link) => site.url(pathOf(link)));
      if (option !== "playlist") return [`.${command}`, ...urls, option ?? ""].join(" ").trim();
      const feed = { title: "A playlist", items: urls.map((url) => ({ url })) };
      return `.${command} ${site.feed(`/list-${links[0].id}.xml`, feed)} all`;
    },

    async identify({ sha256, path }: StoredFile): Promise<Identity> {
      if (byDigest.has(sha256)) return { link: byDigest.get(sha256) };
      const { hertz, seconds } = await listen(path!);
      // A clip's pitch is 200 Hz above its seed.
      return { link: byTone.get(Math.round((hertz - 200) / TONE_STEP_HZ)), seconds };
    },
  };
}

export type Catalogue = Awaited<ReturnType<typeof openCatalogue>>;

const pathOf = (link: Link): string => `/${nameOf(link)}.mp4`;

/** The length of a file's sound, and the pitch of half a second near its start. */
async function listen(path: string): Promise<{ hertz: number; seconds: number }> {
  const { ffmpeg } = await testTools().ffmpeg();
  const raw = ["-vn", "-ac", "1", "-ar", String(SAMPLE_HZ), "-f", "s8", "-"];
  const { stdout } = await new Deno.Command(ffmpeg, { args: ["-i", `file:${path}`, ...raw] })
    .output();
  const samples = new Int8Array(stdout);
  const rises = samples.subarray(SAMPLE_HZ / 4, SAMPLE_HZ * 3 / 4)
    .filter((sample, at, all) => sample >= 0 && all[at - 1] < 0);
  return { hertz: 2 * rises.length, seconds: samples.length / SAMPLE_HZ };
}
