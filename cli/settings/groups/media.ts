import { HEIGHT_CHOICES, heightNamed } from "../../../infra/media/links/heights.ts";
import { boolean, custom, group, integer, Invalid, path } from "../fields.ts";

export const media = group("Media and tools", {
  DEFAULT_HEIGHT: custom(
    "The tallest video that is sent when a request names no height.",
    (text) => {
      const height = heightNamed(/^\d+$/.test(text) ? `${text}p` : text);
      if (height) return height;
      throw new Invalid("a known height", `Use ${HEIGHT_CHOICES}`);
    },
    { default: "1080p", kind: "height" },
  ),
  MAX_LINKS: integer("How many links one message may hold.", { default: 10, min: 1, max: 100 }),
  YTDLP_PATH: path("A yt-dlp to use in place of the one that is found or installed.", {
    program: true,
  }),
  FFMPEG_PATH: path(
    "An ffmpeg, or its folder, to use in place of the one that is found or installed. " +
      "ffprobe must be beside it or on PATH.",
    { program: true },
  ),
  YTDLP_AUTO_UPDATE: boolean("Whether Galleon's own copy of yt-dlp is updated daily.", {
    default: true,
  }),
});
