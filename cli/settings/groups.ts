import { chat } from "./groups/chat.ts";
import { dashboard } from "./groups/dashboard.ts";
import { downloads } from "./groups/downloads.ts";
import { general } from "./groups/general.ts";
import { logging } from "./groups/logging.ts";
import { media } from "./groups/media.ts";
import { objects } from "./groups/objects.ts";
import { rabbitmq } from "./groups/rabbitmq.ts";
import { redis } from "./groups/redis.ts";
import { sites } from "./groups/sites.ts";
import { telegram } from "./groups/telegram.ts";

/** Every setting, in the order of `.env.example` and the reference. */
export const groups = [
  telegram,
  general,
  chat,
  media,
  downloads,
  sites,
  logging,
  dashboard,
  // The servers come last: most people never set them.
  objects,
  rabbitmq,
  redis,
] as const;
