export interface YtDlp {
  /** An executable that behaves as `yt-dlp`. It changes with each update, and stays usable. */
  path: string;
  version: string;
  /** How to `import yt_dlp` in a process that stays alive, if this copy allows it. */
  python?: { executable: string; modulePath?: string };
  /** The value for `--js-runtimes`, such as `deno:/usr/bin/deno`. YouTube needs one. */
  jsRuntime?: string;
}

/** Finds the programs by setting, then on PATH, and otherwise installs its own copies. */
export interface Tools {
  /** Cheap after the first call. After an update it gives the new copy. */
  ytdlp(): Promise<YtDlp>;
  ffmpeg(): Promise<{ ffmpeg: string; ffprobe: string }>;
  /** Updates the managed yt-dlp. One that does not work is rolled back, and this rejects. */
  update(options: { signal: AbortSignal }): Promise<
    { outcome: "updated" | "current" | "unmanaged"; version: string }
  >;
}
