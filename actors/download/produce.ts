import { mkdir, readFile, rm, stat, writeFile } from "node:fs/promises";
import { extname, join } from "node:path";
import { z } from "zod";
import type { ConvertOptions, ConvertRequest } from "../../infra/media/converter.ts";
import { type Downloaded, DownloadError } from "../../infra/media/downloader.ts";
import type { Claim } from "./claim.ts";
import type { Engine } from "./engine.ts";
import type { Ending } from "./jobs.ts";
import { Interrupted, type Monitor } from "./monitor.ts";
import type { Recipe } from "./next_step.ts";
import type { NewFile } from "./shelf.ts";

type Method<Name> = Extract<Recipe, { method: Name }>;
type Input = Pick<ConvertRequest, "input" | "title" | "performer" | "coverPath">;

/** Written when a download is whole, so that a later attempt does not go back to the site. */
const Receipt = z.object({
  version: z.literal(1),
  files: z.array(z.object({
    path: z.string(),
    title: z.string(),
    performer: z.string().optional(),
    coverPath: z.string().optional(),
  })),
});

/** Follows a recipe, and stores the result. A playlist has none, and is returned as an ending. */
export async function produce(
  engine: Engine,
  recipe: Recipe,
  { folder, seat }: Claim,
  monitor: Monitor,
): Promise<Ending | undefined> {
  const { shelf, converter, limits, tier } = engine;
  const { signal } = monitor;
  const options: ConvertOptions = {
    signal,
    background: tier === "heavy",
    onProgress: monitor.converting,
  };
  // What an earlier attempt made may be linked into the store, and so must not be written over.
  const out = join(folder.path, "out");
  await rm(out, { recursive: true, force: true });

  async function place(name: string): Promise<string> {
    await mkdir(join(out, name), { recursive: true });
    return join(out, name);
  }

  async function takeOut({ from }: Method<"derive" | "split">): Promise<Input[]> {
    const dir = await place("stored");
    const inputs: Input[] = [];
    for (const [index, { key, digest, title, performer, thumbnail }] of from.files.entries()) {
      const [input, cover] = [join(dir, `${index}${extname(key)}`), join(dir, `${index}.jpg`)];
      const [got, picture] = await Promise.all([
        engine.objects.get(key, input, { signal }),
        thumbnail && engine.objects.get(thumbnail.key, cover, { signal }),
      ]);
      if (got?.digest !== digest) throw new Error(`${key} left the store, or was replaced.`);
      inputs.push({ input, title, performer, coverPath: picture ? cover : undefined });
    }
    return inputs;
  }

  /** Of an album, what cannot be made into the wanted kind is left out, unless that is all of it. */
  async function convert(inputs: Input[]): Promise<{ files: NewFile[]; kind: Recipe["kind"] }> {
    const clip = recipe.method === "derive" ? recipe.clip : undefined;
    const plans = [];
    let refusal: unknown;
    for (const [index, input] of inputs.entries()) {
      const { kind, scaleTo: maxHeight } = recipe;
      const request = { ...input, dir: await place(String(index)), kind, clip, maxHeight };
      try {
        plans.push({ input, plan: await converter.plan(request, { signal }) });
      } catch (error) {
        if (!(error instanceof DownloadError) || error.transient) throw error;
        refusal ??= error;
      }
    }
    if (plans.length === 0) {
      throw refusal ?? new DownloadError("no-media", "I found no media there.");
    }
    const kind = plans.some(({ plan }) => plan.kind === "video") ? "video" : "audio";
    const chosen = plans.filter(({ plan }) => plan.kind === kind);
    if (chosen.some(({ plan }) => plan.duration > limits.maxSeconds)) throw tooLong(limits);
    if (tier === "quick" && chosen.some(({ plan }) => plan.slow)) throw new Interrupted("slow");

    const files: NewFile[] = [];
    for (const { input: { title, performer }, plan } of chosen) {
      monitor.converting(0);
      files.push({ ...await plan.run(options), title, performer });
    }
    return { files, kind };
  }

  if (recipe.method === "fetch") {
    const got = await download(engine, recipe, folder.path, monitor);
    if (got.kind === "playlist") {
      const entries = got.entries.map(({ url, title }) => ({ url, title: title && short(title) }));
      return { kind: "playlist", count: got.count, entries };
    }
    await seat?.release();
    engine.scheduler?.wake();
    const { files, kind } = await convert(
      got.files.map(({ path, title, performer, coverPath }) => ({
        input: path,
        title: short(title),
        performer: performer && short(performer),
        coverPath,
      })),
    );
    const audio_only = kind !== recipe.kind || undefined;
    const { url: source, normalised } = recipe;
    const origin = { source, normalised, fetched_at: folder.since, audio_only };
    await shelf.keep(audio_only ? recipe.audioKey : recipe.key, origin, files, signal);
  } else if (recipe.method === "derive") {
    const { files } = await convert(await takeOut(recipe));
    await shelf.keep(recipe.key, recipe.from.origin, files, signal);
  } else {
    const [{ input: path, title, performer }] = await takeOut(recipe);
    const { kind, maxBytes } = recipe;
    const parts = await converter.split(
      { path, kind, dir: await place("parts"), maxBytes },
      options,
    );
    const files = parts.map((part, index) => ({
      ...part,
      title: `${title} (part ${index + 1} of ${parts.length})`,
      performer,
    }));
    await shelf.keep(recipe.key, recipe.from.origin, files, signal);
  }
}

async function download(
  { downloader, limits: { maxBytes, maxSeconds } }: Engine,
  { url, kind, height: maxHeight, cookies, maxEntries }: Method<"fetch">,
  folder: string,
  { signal, downloading: onProgress }: Monitor,
): Promise<Downloaded> {
  const receipt = join(folder, "downloaded.json");
  try {
    const { files } = Receipt.parse(JSON.parse(await readFile(receipt, "utf8")));
    await Promise.all(files.map(({ path }) => stat(path)));
    return { kind: "media", files };
  } catch {
    // There is no whole download to use.
  }
  const dir = join(folder, "download");
  await mkdir(dir, { recursive: true });
  const got = await downloader.download(
    { url, kind, maxHeight, dir, cookies, maxBytes, maxSeconds, maxEntries },
    { signal, onProgress },
  );
  if (got.kind === "media") await writeFile(receipt, JSON.stringify({ version: 1, ...got }));
  return got;
}

/** Cuts a name on a character's boundary, to a length that messages and metadata can carry. */
function short(name: string): string {
  if (name.length <= 256) return name;
  return `${name.slice(0, new Intl.Segmenter().segment(name).containing(255)!.index)}…`;
}

function tooLong({ maxSeconds }: Engine["limits"]): DownloadError {
  const limit = maxSeconds < 120 ? `${maxSeconds} s` : `${Math.round(maxSeconds / 60)} min`;
  return new DownloadError(
    "too-long",
    `That is longer than my limit of ${limit}, which the owner can raise with MAX_DURATION.`,
  );
}
