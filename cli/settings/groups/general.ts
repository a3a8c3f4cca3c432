import { isAbsolute, join } from "node:path";
import { custom, group, home, Invalid, path } from "../fields.ts";
import type { Place } from "../schema.ts";

export const general = group("General", {
  DATA_DIR: path("Where the databases, the media and the Telegram login are kept.", {
    default: { describe: "the user's data folder", value: (place) => userFolder("data", place) },
  }),
  CACHE_DIR: path("Where Galleon installs its own yt-dlp and ffmpeg. It is safe to delete.", {
    default: { describe: "the user's cache folder", value: (place) => userFolder("cache", place) },
  }),
  NAMESPACE: custom(
    "Names the RabbitMQ exchange, and prefixes queues and Redis keys, so that several bots can " +
      "share servers.",
    (text) => {
      if (/^[a-z0-9][\w-]{0,63}$/i.test(text) && text !== "amq") return text;
      throw new Invalid("a usable name", 'Use up to 64 letters, digits, - and _, other than "amq"');
    },
    { default: "galleon" },
  ),
});

function userFolder(use: "data" | "cache", place: Place): string {
  const { env, os } = place;
  const xdg = use === "data" ? env.XDG_DATA_HOME : env.XDG_CACHE_HOME;
  if (xdg && isAbsolute(xdg)) return join(xdg, "galleon");
  if (os === "windows") {
    return join(env.LOCALAPPDATA || join(home(place), "AppData", "Local"), "galleon", use);
  }
  const folders = os === "darwin"
    ? { data: "Library/Application Support", cache: "Library/Caches" }
    : { data: ".local/share", cache: ".cache" };
  return join(home(place), folders[use], "galleon");
}
