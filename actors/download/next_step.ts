import type { Clip } from "../../infra/media/converter.ts";
import { DownloadError } from "../../infra/media/downloader.ts";
import { HEIGHTS } from "../../infra/media/links/heights.ts";
import { normalise, objectKey } from "../../infra/media/links/mod.ts";
import { deriveId } from "../../runtime/internal.ts";
import type { Order, ReadyFile, Wanted } from "../messages/downloads.ts";
import type { Engine } from "./engine.ts";
import { type Bundle, type Origin, variantKey } from "./shelf.ts";

type Kind = Wanted["kind"];

/** How to make the bundle at `key`. */
export type Recipe =
  & { key: string; kind: Kind; scaleTo?: number }
  & (
    | {
      method: "fetch";
      url: string;
      normalised: string;
      height?: number;
      cookies: boolean;
      maxEntries: number;
      /** Where it goes if it proves to have no picture. */
      audioKey: string;
    }
    | { method: "derive"; from: Bundle; clip?: Clip }
    | { method: "split"; from: Bundle; maxBytes: number }
  );

export interface Ready {
  kind: Kind;
  files: ReadyFile[];
}

export interface Work {
  job: string;
  recipe: Recipe;
  /** It is someone else's download, which only saves this item one: its failure is not this item's. */
  borrowed?: boolean;
}

/** The furthest into a playlist that is ever listed. */
const DEEPEST_ENTRY = 5000;
/** The videos that audio may be taken from, best sound first. */
const ANY_HEIGHT = [undefined, "best" as const, ...HEIGHTS.toReversed()];

/**
 * Finds the files that answer an order, or else the next job on the way to them: a fetch, then a
 * clip or the audio of what was fetched, then parts. It depends on what is stored and on nothing
 * that the order went through, so anyone may ask again at any time.
 *
 * @param options.unbegun A job that has fetched nothing yet, and so may still give way to another.
 */
export async function nextStep(
  engine: Engine,
  { request, wanted }: Order,
  options: { unbegun?: string } = {},
): Promise<Ready | Work> {
  const { shelf, jobs, limits, downloader } = engine;
  const { url, height, clip, entries } = wanted;
  const normalised = normalise(url);
  if (!normalised) throw new DownloadError("not-a-link", "That is not a web link.");

  const personal = request.sender.is_owner && downloader.cookiesFor(url) === "owner";
  const keyOf = (kind: Kind, variant: Pick<Wanted, "height" | "clip"> = {}): string =>
    objectKey({ kind, url, ...variant }, {
      defaultHeight: limits.defaultHeight,
      private: personal,
    });
  // The default request's file is never encoded just to make it smaller.
  const scalesTo = (height: Wanted["height"]): number | undefined =>
    height === "best" || height === limits.defaultHeight ? undefined : height;
  const scaleTo = scalesTo(height);

  const target = keyOf(wanted.kind, wanted.kind === "video" ? { height, clip } : { clip });
  const [marked, atTarget] = await Promise.all([shelf.staleBefore(normalised), shelf.find(target)]);
  const notBefore = Math.max(marked, wanted.fresh ? request.requested_at : 0);

  /** The first of these keys with a bundle that is new enough, and that `suits`. */
  async function first(keys: string[], suits = (_: Bundle) => true): Promise<Bundle | undefined> {
    const found = await Promise.all(keys.map((key) => key === target ? atTarget : shelf.find(key)));
    const bundle = found.find((one) => one && one.origin.fetched_at >= notBefore && suits(one));
    // Only once the new bytes are here do the link's other files go stale.
    if (bundle && notBefore > marked) await shelf.markStale(normalised!, notBefore);
    return bundle;
  }

  function fetch(kind: Kind, height?: Wanted["height"]): Work {
    const tallest = kind === "video" ? height ?? limits.defaultHeight : "best";
    const last = entries === undefined || entries === "all" ? 0 : entries.last;
    const maxEntries = Math.min(DEEPEST_ENTRY, Math.max(limits.maxEntries + 1, last));
    const key = kind === "video" ? keyOf(kind, { height }) : keyOf(kind);
    return work({
      method: "fetch",
      key,
      kind,
      url,
      normalised: normalised!,
      height: tallest === "best" ? undefined : tallest,
      scaleTo: scalesTo(height),
      cookies: personal,
      maxEntries,
      audioKey: keyOf("audio"),
    }, maxEntries);
  }

  async function audio(): Promise<Ready | Work> {
    const key = keyOf("audio", { clip });
    const stored = await first([key]);
    if (stored) return await inParts(engine, { request, wanted }, "audio", stored);
    const videos = ANY_HEIGHT.map((height) => keyOf("video", { height }));
    const from = await first([...new Set(videos), keyOf("audio")]);
    if (from) return work({ method: "derive", key, kind: "audio", from, clip });

    const ways = [fetch("audio"), ...ANY_HEIGHT.map((height) => fetch("video", height))];
    const underWay = await Promise.all(ways.map(({ job }) => jobs.get(job)));
    if (ways[0].job === options.unbegun) underWay[0] = undefined;
    const at = underWay.findIndex(Boolean);
    return at > 0 ? { ...ways[at], borrowed: true } : ways[0];
  }

  async function video(): Promise<Ready | Work> {
    const stored = await first([target]);
    if (stored) return await noTaller(stored);
    const tall = ({ files }: Bundle): boolean => files.every((file) => lines(file) >= scaleTo!);
    const from = clip && (
      await first([keyOf("video", { height })]) ??
        (scaleTo === undefined ? undefined : await first([keyOf("video")], tall))
    );
    if (from) return work({ method: "derive", key: target, kind: "video", from, clip, scaleTo });
    const song = await first([keyOf("audio")], ({ origin }) => origin.audio_only === true);
    return song ? await audio() : fetch("video", height);
  }

  /** Whoever names the default height gets a scaled copy, if the site has only a taller file. */
  async function noTaller(from: Bundle): Promise<Ready | Work> {
    const order = { request, wanted };
    if (typeof height !== "number" || from.files.every((file) => lines(file) <= height)) {
      return await inParts(engine, order, "video", from);
    }
    const key = variantKey(from.files, `${height}p`);
    const scaled = await shelf.find(key);
    return scaled
      ? await inParts(engine, order, "video", scaled)
      : work({ method: "derive", key, kind: "video", from, scaleTo: height });
  }

  return await (wanted.kind === "video" ? video() : audio());
}

/** Puts parts in the place of each file that the requester's chat would refuse. */
async function inParts(
  { shelf }: Engine,
  { request: { max_bytes: maxBytes }, wanted }: Order,
  kind: Kind,
  { origin, files: wholes }: { origin: Origin; files: ReadyFile[] },
): Promise<Ready | Work> {
  const files: ReadyFile[] = [];
  for (const file of wholes) {
    if (wanted.link || maxBytes === undefined || file.size <= maxBytes) {
      files.push(file);
      continue;
    }
    const key = variantKey([file], `parts-${maxBytes}`);
    const parts = await shelf.find(key);
    if (!parts) {
      return work({ method: "split", key, kind, from: { origin, files: [file] }, maxBytes });
    }
    files.push(...parts.files);
  }
  // The link as someone else typed it may carry their tracking or their token.
  const source = wanted.url;
  // Nor is a playlist's title for it stored: anyone can write a playlist. Parts keep their endings.
  const listed = wholes.length === 1 ? wanted.title : undefined;
  const titled = (title: string): string =>
    listed ? title.replace(wholes[0].title, () => listed) : title;
  return { kind, files: files.map((file) => ({ ...file, source, title: titled(file.title) })) };
}

function work(recipe: Recipe, depth = 0): Work {
  return { job: deriveId(recipe.method, recipe.key, depth), recipe };
}

/** What "720p" counts: the shorter side, so that an upright video is not taken for a taller one. */
function lines({ width = 0, height = 0 }: ReadyFile): number {
  return Math.min(width, height);
}
