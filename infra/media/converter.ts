/** Seconds from the beginning. Without `end`, to the end. */
export interface Clip {
  start: number;
  end?: number;
}

export interface ConvertRequest {
  /** Untrusted: it cannot make ffmpeg read another file or the network. It is never changed. */
  input: string;
  /** Where results are written. */
  dir: string;
  kind: "video" | "audio";
  clip?: Clip;
  /** Scale down to this. As on the sites, an upright video's height is its shorter side. */
  maxHeight?: number;
  title: string;
  performer?: string;
  /** For an MP3. Untrusted too. A video's thumbnail is one of its own frames. */
  coverPath?: string;
}

/** A file that plays everywhere: H.264 and AAC in an MP4 with its index first, or a tagged MP3. */
export interface Playable {
  /** The input itself, if nothing had to be done. */
  path: string;
  size: number;
  duration: number;
  /** As displayed, after rotation and pixel shape. */
  width?: number;
  height?: number;
  /** A JPEG within Telegram's limits. */
  thumbnailPath?: string;
}

export interface ConvertOptions {
  signal: AbortSignal;
  /** Run at the lowest priority. */
  background?: boolean;
  onProgress?: (fraction: number) => void;
}

export interface Conversion {
  /** What will be made. It is audio when a video was asked of a file with no picture. */
  kind: "video" | "audio";
  work: "none" | "remux" | "audio" | "encode";
  /** The length of the result, in seconds. */
  duration: number;
  /** Whether it is likely to take more than a few seconds. */
  slow: boolean;
  run(options: ConvertOptions): Promise<Playable>;
}

/** What the requester must be told, such as no audio or a clip past the end, is a `DownloadError`. */
export interface Converter {
  /** Inspects the input, and finds the least that makes it playable. */
  plan(request: ConvertRequest, options: { signal: AbortSignal }): Promise<Conversion>;
  /** Cuts a playable file into playable parts in `dir`, each of at most `maxBytes`. */
  split(
    input: { path: string; kind: "video" | "audio"; dir: string; maxBytes: number },
    options: ConvertOptions,
  ): Promise<Playable[]>;
}
