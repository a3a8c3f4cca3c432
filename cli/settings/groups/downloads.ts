import { duration, group, integer, size } from "../fields.ts";

export const downloads = group("Downloads", {
  MAX_FILE_SIZE: size("The largest download, whatever size the site declares.", {
    default: "8GiB",
    min: 1,
  }),
  MAX_DURATION: duration("The longest video or audio.", { default: "12h", min: 1000 }),
  MAX_PLAYLIST_ITEMS: integer("How many of a playlist's items one request may ask for.", {
    default: 50,
    min: 1,
    max: 500,
  }),
  MIN_FREE_DISK: size("Downloads fail rather than leave less than this free.", {
    default: "256MiB",
  }),
  HANDOVER_SIZE: size("MediaPirate hands a larger download over to QuarterMaster.", {
    default: "50MiB",
  }),
  HANDOVER_AFTER: duration("MediaPirate hands a slower download over to QuarterMaster.", {
    default: "60s",
    min: 1,
  }),
  MEDIA_PIRATE_SLOTS: integer(
    "How many jobs one MediaPirate runs at once. One more is kept for a user with none running.",
    {
      default: 4,
      min: 1,
    },
  ),
  QUARTERMASTER_SLOTS: integer(
    "How many jobs one QuarterMaster runs at once. One more is kept for a user with none running.",
    { default: 2, min: 1 },
  ),
  DOWNLOADS_PER_HOST: integer(
    "How many downloads one host serves at once, over all workers. The last is kept for a user " +
      "with none running.",
    {
      default: 4,
      min: 1,
      max: 1000,
    },
  ),
  DOWNLOAD_ATTEMPTS: integer("A job fails after this many attempts in a row that get no further.", {
    default: 6,
    min: 1,
  }),
  DOWNLOAD_RETRY_DELAY: duration("The wait after a first failed attempt. It doubles each time.", {
    default: "1s",
    min: 10,
  }),
  DOWNLOAD_LEASE: duration(
    "How long after a worker falls silent another takes its job. One that has died on the " +
      "same machine is replaced at once.",
    { default: "20s", min: 300 },
  ),
  DOWNLOAD_CHECK_INTERVAL: duration("How often each waiting request is checked on.", {
    default: "3s",
    min: 50,
  }),
  OUTAGE_PATIENCE: duration(
    "How long downloads wait for Redis or S3 to come back before they begin to fail.",
    { default: "5m" },
  ),
});
