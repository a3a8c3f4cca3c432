import type { Api } from "teleproto/tl/index.js";
import type { Link } from "../link.ts";
import type { Hashes } from "../peers.ts";
import type { Bookmark } from "./place.ts";
import type { News } from "./steps.ts";

/** What the streams of one account share. */
export interface Listening {
  link: Link;
  bookmark: Bookmark;
  hashes: Hashes;
  /** The date, in seconds, before which history is not read. */
  horizon(): number;
  /** Hands over those that may be commands, and says whether there were any. */
  deliver(messages: Api.TypeMessage[]): Promise<boolean>;
  /** Passes news to the stream that it belongs to. */
  route(news: News): void;
}
