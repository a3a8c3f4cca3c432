export interface Size {
  width: number;
  height: number;
}

/** What a file holds, as far as it decides the work. */
export interface Facts {
  /** ffmpeg's name for it: `mov` is the whole MP4 family. */
  container: string;
  bytes: number;
  duration: number;
  /** An unfragmented MP4 with its index first, and no second video or audio track. */
  streamable: boolean;
  video?: Size & {
    /** In ffmpeg's notation, as are the other streams. */
    stream: string;
    /** H.264 in 8-bit 4:2:0. */
    plays: boolean;
    frameRate?: number;
  };
  audio?: { stream: string; codec: "aac" | "mp3" | "other" };
  cover?: { stream: string };
}

/** The size on a screen. `pixel` is how many times wider than tall a pixel is. */
export function displaySize({ width, height }: Size, pixel: number, rotation: number): Size {
  const wide = Math.max(1, Math.round(width * pixel));
  return Math.abs(Math.round(rotation)) % 180 === 90
    ? { width: height, height: wide }
    : { width: wide, height };
}
