import assert from "node:assert/strict";
import { join } from "node:path";
import type { DatabaseSync } from "node:sqlite";
import { openLogs, storeBatch } from "../../../actors/logger/database.ts";
import { search } from "../../../actors/logger/search.ts";
import { deriveId } from "../../../runtime/internal.ts";
import type { LogRecord } from "../../../runtime/mod.ts";
import { alternate, figure, type Row, timed } from "../measure.ts";

const PER_REQUEST = 10;
/** So many requests write at once, which keeps one's records apart in the file. */
const INTERLEAVED = 100;
const LOOKUPS = 500;

/** The Logger's search itself: through `galleon logs`, starting a process would hide any growth. */
export const logLookup: Row = async (lab) => {
  const among = (count: number) => {
    const db = lab.own(openLogs(join(lab.folder, `${count}.db`)));
    fill(db, count);
    return async () => {
      const anyId = () => deriveId(Math.floor(Math.random() * count / PER_REQUEST));
      const ids = Array.from({ length: LOOKUPS }, anyId);
      const found: LogRecord[][] = [];
      const [ms] = await timed(async () => {
        for (const id of ids) found.push((await search(db, { id, limit: 200 })).records);
      });
      assert.deepEqual(
        found.map((records) => records.map(({ correlation_id }) => correlation_id)),
        ids.map((id) => Array(PER_REQUEST).fill(id)),
      );
      return 1000 * ms / LOOKUPS;
    };
  };
  const [galleon, beside] = await alternate({
    "among 1,000,000": among(1_000_000),
    "among 100,000": among(100_000),
  }, { rounds: 11 });
  const work = "Finding one id in the logs";
  return [figure({ work, unit: "µs", galleon, beside, goal: { atMost: 1.5 } })];
};

function fill(db: DatabaseSync, count: number): void {
  for (let first = 0; first < count / PER_REQUEST; first += INTERLEAVED) {
    const ids = Array.from({ length: INTERLEAVED }, (_, index) => deriveId(first + index));
    const ts = new Date().toISOString();
    const hop = (id: string): LogRecord => ({
      ts,
      level: "info",
      service: "media-pirate",
      logger: "runtime.hop",
      message: "media-pirate handled commands.media.video_download: ok",
      correlation_id: id,
      duration_ms: 1.5,
      context: { type: "commands.media.video_download", message_id: id, outcome: "ok" },
    });
    const records = Array.from({ length: PER_REQUEST }, () => ids.map(hop)).flat();
    storeBatch(db, { id: String(first), records });
  }
}
