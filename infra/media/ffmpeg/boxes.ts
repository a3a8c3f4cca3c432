import { open } from "node:fs/promises";

/** The order of an MP4's top-level boxes. mediabunny and ffprobe do not tell it. */
export interface Layout {
  /** Not QuickTime, not fragmented, and with its index before its media. */
  streamable: boolean;
  indexBytes: number;
  /** The index or the media runs past the end of the file. */
  truncated: boolean;
}

/** A plain MP4 has four or five. One with more is fragmented, or odd enough to rewrite. */
const MAX_BOXES = 16;

/** Nothing, if the file does not begin as an MP4 does. */
export async function layoutOf(path: string): Promise<Layout | undefined> {
  await using file = await open(path);
  const { size } = await file.stat();
  const head = Buffer.alloc(16);
  const types: string[] = [];
  let brand = "";
  let indexBytes = 0;
  let at = 0;
  while (at + 8 <= size && types.length < MAX_BOXES) {
    await file.read(head.fill(0), 0, head.length, at);
    const type = head.toString("latin1", 4, 8);
    if (at === 0 && type !== "ftyp") return undefined;
    const stated = head.readUInt32BE(0);
    const length = stated === 1 ? Number(head.readBigUInt64BE(8)) : stated || size - at;
    if (length < 8) break;
    if (type === "ftyp") brand = head.toString("latin1", 8, 12);
    if (type === "moov") indexBytes = length;
    types.push(type);
    at += length;
  }
  const order = types.filter((type) => ["moov", "moof", "mdat"].includes(type)).join();
  return {
    streamable: order === "moov,mdat" && brand !== "qt  " && types.length < MAX_BOXES,
    indexBytes,
    truncated: at > size && ["moov", "mdat"].includes(types.at(-1)!),
  };
}
