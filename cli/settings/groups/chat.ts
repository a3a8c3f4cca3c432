import { duration, group, integer, path, size } from "../fields.ts";

export const chat = group("Chat", {
  DOWNLOADS_DIR: path("Where the terminal chat saves files.", { default: "./downloads" }),
  RATE_LIMIT: integer(
    "How many items a guest may ask for in one window. 0 means no limit. Owners are exempt.",
    { default: 5 },
  ),
  RATE_LIMIT_WINDOW: duration("The length of that window.", { default: "60s", min: 1000 }),
  COMMAND_MAX_AGE: duration(
    "A command that was sent while the Gateway was down is ignored once it is this old.",
    { default: "24h", min: 1000 },
  ),
  PROGRESS_AFTER: duration("A request that takes longer than this gets a status message.", {
    default: "4s",
  }),
  GATEWAY_CACHE_LIMIT: size("How much disk the Gateway uses for files that it has sent lately.", {
    default: "1GiB",
  }),
  LINK_EXPIRY: duration("How long the answer to `link` works. S3 allows up to 7 days.", {
    default: "24h",
    min: 1000,
    max: 7 * 86_400_000,
  }),
});
