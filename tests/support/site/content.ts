import { extname } from "node:path";

export interface FileOptions {
  /** By default from the path's extension, or else `video/mp4`. */
  type?: string;
  /** Answers 403 unless this `name=value` is sent. */
  cookie?: string;
  status?: number;
  headers?: Record<string, string>;
}

export interface Content extends FileOptions {
  type: string;
  size: number;
  etag: string;
  read(start: number, length: number): Promise<Uint8Array>;
}

const TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".jpg": "image/jpeg",
  ".m3u8": "application/vnd.apple.mpegurl",
  ".m4a": "audio/mp4",
  ".mkv": "video/x-matroska",
  ".mp3": "audio/mpeg",
  ".mpd": "application/dash+xml",
  ".png": "image/png",
  ".ts": "video/mp2t",
  ".txt": "text/plain",
  ".webm": "video/webm",
};

export function content(
  path: string,
  source: string | Uint8Array,
  options: FileOptions = {},
): Content {
  return {
    ...options,
    type: options.type ?? TYPES[extname(path.split("?")[0])] ?? "video/mp4",
    size: typeof source === "string" ? Deno.statSync(source).size : source.length,
    etag: `"${crypto.randomUUID()}"`,
    async read(start, length) {
      if (typeof source !== "string") return source.subarray(start, start + length);
      using file = await Deno.open(source);
      file.seekSync(start, Deno.SeekMode.Start);
      const buffer = new Uint8Array(length);
      const count = await file.read(buffer);
      if (count === null) throw new Error(`${source} shrank while it was being served`);
      return buffer.subarray(0, count);
    },
  };
}
