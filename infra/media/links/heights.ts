/** The heights that may be asked for. Few, so that one video has few keys. */
export const HEIGHTS: readonly number[] = [144, 240, 360, 480, 540, 720, 1080, 1440, 2160, 4320];

export type Height = number | "best";

const NAMES = new Map<string, Height>([["best", "best"], ["4k", 2160], ["8k", 4320]]);

/** The height that a word such as `720p`, `4K` or `best` names, if it is a known one. */
export function heightNamed(word: string): Height | undefined {
  const height = Number(/^(\d+)p(?:30|60)?$/i.exec(word)?.[1]);
  return HEIGHTS.includes(height) ? height : NAMES.get(word.toLowerCase());
}

export const HEIGHT_CHOICES = `${HEIGHTS.map((height) => `${height}p`).join(", ")} or best`;
