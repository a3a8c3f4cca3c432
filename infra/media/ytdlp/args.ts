import type { DownloadRequest } from "../downloader.ts";

export interface Surroundings {
  guardUrl: string;
  plugins: string;
  cacheDir: string;
  ffmpeg: string;
  jsRuntime?: string;
  stallMs: number;
  /** The owner's own options. */
  extra: readonly string[];
}

/** Containers only. A playlist or a concat script, under any name, would read other files. */
const MERGER_INPUT = "-protocol_whitelist file " +
  "-format_whitelist mov,matroska,mpegts,flv,aac,mp3,ogg,ac3,eac3,flac,wav";

const H264 = "[vcodec~='^(avc|h264)']";

/** A later option wins: the owner's may change the first group, and cannot change the last. */
export function ytdlpArgs(request: DownloadRequest, around: Surroundings): string[] {
  return [
    "--ignore-config",
    "--no-plugin-dirs",
    `--cache-dir=${around.cacheDir}`,
    ...around.jsRuntime ? [`--js-runtimes=${around.jsRuntime}`] : [],
    ...formatArgs(request),
    // The caller retries, durably and with backoff. One bad fragment in a thousand is not worth it.
    "--retries=0",
    "--extractor-retries=1",
    "--fragment-retries=2",
    "--retry-sleep=fragment:0.5",
    "--retry-sleep=http:0.5",
    `--socket-timeout=${around.stallMs / 1000}`,
    "--no-playlist",
    ...request.kind === "audio" ? ["--write-thumbnail"] : [],

    ...around.extra,

    `--proxy=${around.guardUrl}`,
    `--plugin-dirs=${around.plugins}`,
    "--use-postprocessor=Galleon:when=after_move",
    "--downloader=native",
    `--ffmpeg-location=${around.ffmpeg}`,
    `--postprocessor-args=Merger+ffmpeg_i:${MERGER_INPUT}`,
    "--merge-output-format=mp4/mkv",
    // Joining a video's parts would delete files that have been reported.
    "--concat-playlist=never",
    // The converter inspects every file, and remuxes it if need be.
    "--fixup=never",
    // Numbered, since a title can overflow a file name.
    "--output=%(autonumber)d.%(ext)s",
    "--output=pl_thumbnail:",
    "--abort-on-error",
    "--abort-on-unavailable-fragments",
    "--continue",
    "--part",
    "--no-mtime",
    "--no-progress",
    "--color=never",
  ];
}

/** Sorted, never filtered out: a direct link says nothing of its codec or size. */
function formatArgs({ kind, maxHeight }: DownloadRequest): string[] {
  if (kind === "audio") return ["--format=ba[acodec=mp3]/ba/b", "--format-sort=lang,res:480"];
  // A sharper picture is not worth an encode if H.264 comes in HD, unless more was asked for.
  const sparing = maxHeight && maxHeight > 720 && maxHeight <= 1080
    ? [["height", ">=?1"], ["width", "<1"]]
      .map(([side, shape]) => `[${side}>=720][${side}<=${maxHeight}][aspect_ratio${shape}]`)
      .flatMap((size) => [`bv*${H264}${size}+ba`, `b${H264}${size}`])
    : [];
  return [
    `--format=${[...sparing, "bv*+ba", "b", "bv*"].join("/")}`,
    `--format-sort=res${maxHeight ? `:${maxHeight}` : ""},vcodec:h264,lang,acodec:aac`,
  ];
}
