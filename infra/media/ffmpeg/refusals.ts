import { DownloadError } from "../downloader.ts";

const SENTENCES = {
  empty: "The site sent an empty file.",
  "web-page": "That link gave me a web page, not a video or audio file.",
  "not-media": "That file is not video or audio that I can read.",
  damaged: "That file is damaged or incomplete, so I can't make it play.",
  "no-audio": "That video has no audio.",
  "silent-clip": "That part of the video has no audio.",
  "cannot-split":
    "That is too large to send, and I couldn't cut it into parts that are small enough.",
};

export function refusal(reason: keyof typeof SENTENCES, cause?: unknown): DownloadError {
  return new DownloadError(reason, SENTENCES[reason], { cause });
}

export function pastTheEnd(edge: "starts" | "ends", at: number, duration: number): DownloadError {
  return new DownloadError(
    "clip-past-end",
    `That clip ${edge} at ${onClock(at)}, past the end: the whole is only ${
      onClock(duration)
    } long.`,
  );
}

function onClock(time: number): string {
  const tenths = Math.round(time * 10);
  const [hours, minutes] = [Math.floor(tenths / 36_000), Math.floor(tenths / 600) % 60];
  const padded = (part: number): string => `${part < 10 ? "0" : ""}${part}`;
  return `${hours ? `${hours}:${padded(minutes)}` : minutes}:${padded(tenths % 600 / 10)}`;
}
