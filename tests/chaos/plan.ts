/** What a campaign will send and break, worked out from its seed before anything runs. */
import { type Dice, dice } from "./dice.ts";

export type Mode = "fleet" | "embedded";

export interface Options {
  mode: Mode;
  seed: number;
  requests: number;
  faults: number;
}

/** Each kind of request, and its share. */
const REQUESTS = {
  repeat: 48,
  plain: 12,
  several: 5,
  audio: 5,
  slow: 4,
  cancel: 4,
  large: 3,
  missing: 3,
  forbidden: 2,
  "not-media": 2,
  flaky: 2,
  remux: 2,
  fresh: 2,
  playlist: 1,
  oversized: 1,
};

/** Each kind of fault, and its share. */
const FAULTS = {
  fleet: {
    "kill gateway": 2,
    "kill gateway mid-send": 2,
    "kill media-pirate": 3,
    "kill quartermaster": 3,
    "kill logger": 1,
    "kill yt-dlp": 3,
    "pause gateway": 1,
    "pause media-pirate": 2,
    "pause quartermaster": 2,
    "broker restart": 1,
    "broker alarm": 1,
    "redis restart": 1,
    "redis emptied": 2,
    "s3 down": 1,
    "telegram disconnect": 2,
    "telegram disconnect mid-send": 2,
    "flood wait": 3,
    "source stall": 2,
  },
  embedded: {
    "kill galleon": 3,
    "kill galleon mid-send": 2,
    "kill yt-dlp": 5,
    "pause galleon": 2,
    "telegram disconnect": 3,
    "telegram disconnect mid-send": 3,
    "flood wait": 4,
    "source stall": 3,
  },
};

export type FaultKind = keyof typeof FAULTS.fleet | keyof typeof FAULTS.embedded;

export interface Link {
  kind: Exclude<keyof typeof REQUESTS, "repeat" | "several" | "cancel" | "fresh" | "playlist">;
  id: number;
}

export interface Request {
  user: number;
  /** Absent in a private chat. */
  group?: number;
  command: "vdl" | "adl" | "cancel";
  /** One for each item. */
  links: Link[];
  option?: "fresh" | "playlist";
  /** The index of the request that a `.cancel` replies to. */
  cancels?: number;
}

export interface Fault {
  kind: FaultKind;
  /** The index of the request that it comes before. */
  before: number;
  /** From 0 to 1. It picks the victim, the manner and the length. */
  luck: number;
}

export interface Plan extends Pick<Options, "mode" | "seed"> {
  requests: Request[];
  faults: Fault[];
}

/** Users are numbered in this order. The blessed write in private, and members in graced groups. */
export const CAST = { owners: 10, blessed: 6, members: 34, groups: 3 };

/** The links of these kinds are few, since each needs a clip with a tone of its own. */
export const TONES = { audio: 20, remux: 20, oversized: 3 };

export function faultKinds(mode: Mode): FaultKind[] {
  return Object.keys(FAULTS[mode]) as FaultKind[];
}

export function makePlan({ mode, seed, ...counts }: Options): Plan {
  const chance = dice(seed);
  const faults = deal<FaultKind>(chance, FAULTS[mode], counts.faults).map((kind, index) => ({
    kind,
    // The last fault still has requests after it.
    before: Math.floor(counts.requests * 0.95 * (index + chance.roll()) / counts.faults),
    luck: chance.roll(),
  }));
  return { mode, seed, requests: planRequests(chance, counts.requests), faults };
}

function planRequests(chance: Dice, count: number): Request[] {
  const known: Link[] = [];
  const create = (kind: Link["kind"]): Link => {
    const id = kind in TONES ? chance.below(TONES[kind as keyof typeof TONES]) : known.length;
    known.push({ kind, id });
    return { kind, id };
  };
  // Half of the repeats are of a recent link, so that they meet its download under way.
  const repeat = (): Link =>
    known.length === 0 ? create("plain") : chance.pick(known.slice(chance.pick([0, -4])));
  const earlier = (kind: Link["kind"]): Link =>
    chance.pick(known.filter((link) => link.kind === kind)) ?? create(kind);

  function wish(kind: Exclude<keyof typeof REQUESTS, "cancel">): Pick<Request, "links" | "option"> {
    if (kind === "repeat") return { links: [repeat()] };
    if (kind === "fresh") return { links: [earlier("plain")], option: "fresh" };
    if (kind === "playlist") {
      return { links: [create("plain"), create("slow"), create("plain")], option: "playlist" };
    }
    if (kind !== "several") return { links: [create(kind)] };
    const links = [earlier("plain"), create("plain"), create(chance.pick(["missing", "slow"]))];
    return { links: chance.shuffled(links) };
  }

  const requests: Request[] = [];
  const cancels: { due: number; request: Request }[] = [];
  for (const kind of deal(chance, REQUESTS, count)) {
    while (cancels[0]?.due <= requests.length) requests.push(cancels.shift()!.request);
    const author = chooseAuthor(chance);
    if (kind === "cancel") {
      const request: Request = {
        ...author,
        command: "cancel",
        links: [],
        cancels: requests.length,
      };
      cancels.push({ due: requests.length + 1 + chance.below(6), request });
    }
    const wanted = wish(kind === "cancel" ? "slow" : kind);
    const command = wanted.links[0].kind === "audio" ? "adl" : "vdl";
    requests.push({ ...author, command, ...wanted });
  }
  return requests.slice(0, count);
}

function chooseAuthor(chance: Dice): Pick<Request, "user" | "group"> {
  const { owners, blessed, members, groups } = CAST;
  const standing = chance.roll();
  if (standing < 0.4) return { user: chance.below(owners) };
  if (standing < 0.55) return { user: owners + chance.below(blessed) };
  return { user: owners + blessed + chance.below(members), group: chance.below(groups) };
}

/** `count` kinds in random order: each kind once, as far as that goes, and the rest by shares. */
function deal<K extends string>(chance: Dice, shares: Partial<Record<K, number>>, count: number) {
  const kinds = Object.keys(shares) as K[];
  const deck = kinds.flatMap((kind) => Array<K>(shares[kind]!).fill(kind));
  const hand = chance.shuffled(kinds);
  while (hand.length < count) hand.push(...chance.shuffled(deck));
  return chance.shuffled(hand.slice(0, count));
}
