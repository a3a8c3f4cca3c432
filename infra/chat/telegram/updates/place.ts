import { join } from "node:path";
import { z } from "zod";
import { logger } from "../../../../runtime/mod.ts";
import { readSaved, writeSaved } from "../saved.ts";

const log = logger("telegram");
// Falling behind costs only repeated work after a crash, and a busy account moves all the time.
const SAVE_AFTER_MS = 5000;

const State = z.object({ pts: z.int(), qts: z.int(), date: z.int() });
const Channel = z.object({
  pts: z.int(),
  /** The id of the newest message that has been dealt with. */
  last: z.int(),
  hash: z.string().optional(),
});
const Place = z.object({
  /** When this account was first listened to, in seconds. Nothing earlier is ever heard. */
  since: z.int(),
  /** Private chats and basic groups share one numbering. */
  common: State,
  /** Each supergroup and channel has its own. */
  channels: z.record(z.string(), Channel),
});
export type Place = z.infer<typeof Place>;
export type ChannelPlace = z.infer<typeof Channel>;

/** How far an account's updates have been dealt with. Change `place`, then call `moved`. */
export interface Bookmark extends AsyncDisposable {
  readonly place: Place;
  moved(options?: { urgent: boolean }): void;
}

/** Reads the saved place, or saves the one that `first` gives. */
export async function openBookmark(
  folder: string,
  account: string,
  first: () => Promise<Place>,
): Promise<Bookmark> {
  const path = join(folder, `place-${account}.json`);
  const saved = await readSaved(path, Place, "Delete it to go on from now.");
  const place = saved ?? await first();
  if (!saved) await writeSaved(path, place);

  let timer: ReturnType<typeof setTimeout> | undefined;
  let writing = Promise.resolve();
  let unsaved = false;
  let failing = false;

  async function write(): Promise<void> {
    if (!unsaved) return;
    unsaved = false;
    try {
      await writeSaved(path, place);
      failing = false;
    } catch (error) {
      if (!failing) log.warn("The place in Telegram's updates cannot be saved", { error });
      unsaved = failing = true;
    }
  }

  function save(): Promise<void> {
    clearTimeout(timer);
    timer = undefined;
    return writing = writing.then(write);
  }

  return {
    place,
    moved(options) {
      unsaved = true;
      if (options?.urgent) void save();
      else timer ??= setTimeout(save, SAVE_AFTER_MS);
    },
    [Symbol.asyncDispose]: save,
  };
}
