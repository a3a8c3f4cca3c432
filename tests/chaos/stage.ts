/** Everything that a campaign runs on: private servers, Telegram, a site and the product. */
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { product, toolCache } from "../support/product.ts";
import { tempFolder } from "../support/programs.ts";
import { startRabbit, startRedis, startS3 } from "../support/servers.ts";
import { owning } from "../support/servers/daemon.ts";
import { startSite } from "../support/site.ts";
import { startTelegram } from "../support/telegram/mod.ts";
import { MAX_PARTS, openCatalogue } from "./catalogue.ts";
import { Member } from "./member.ts";
import { CAST, type Plan } from "./plan.ts";

export const LEASE_MS = 3000;

const ROLES = {
  fleet: ["logger", "quartermaster", "quartermaster", "media-pirate", "media-pirate", "gateway"],
  embedded: ["galleon"],
};

/** Limits are lifted, and waits and sizes are scaled down. */
const SETTINGS = {
  RATE_LIMIT: "0",
  TELEGRAM_PACING: "false",
  DOWNLOADS_PER_HOST: "24",
  MEDIA_PIRATE_SLOTS: "8",
  QUARTERMASTER_SLOTS: "6",
  // Six faults in a row do hit one job here. With room for them, no good link may end in an error.
  DOWNLOAD_ATTEMPTS: "50",
  DOWNLOAD_LEASE: `${LEASE_MS}ms`,
  DOWNLOAD_CHECK_INTERVAL: "2s",
  DOWNLOAD_RETRY_DELAY: "250ms",
  STALL_TIMEOUT: "3s",
  HANDOVER_SIZE: "2MiB",
};

export async function openStage({ mode, requests }: Plan) {
  await using stack = new AsyncDisposableStack();
  const site = stack.use(await startSite());
  const tg = stack.use(await startTelegram({ maxParts: MAX_PARTS }));
  const [servers, catalogue] = await together(
    mode === "fleet" ? startServers(stack) : Promise.resolve(undefined),
    openCatalogue(site, stack.use(tempFolder()).path, requests),
  );
  const users = Array.from(
    { length: CAST.owners + CAST.blessed + CAST.members },
    (_, index) => tg.user(`user${index}`),
  );
  const groups = Array.from(
    { length: CAST.groups },
    (_, index) => index === 0 ? tg.group("group") : tg.supergroup(`supergroup${index}`),
  );

  const galleon = stack.use(product({
    env: {
      ...{ ...SETTINGS, ...tg.env, ...servers?.rabbit.env, ...servers?.redis.env },
      ...servers?.s3.env,
      TELEGRAM_ADMIN_USER_ID: users.slice(0, CAST.owners).map(({ id }) => id).join(),
    },
  }));
  const { folder } = galleon;
  // With these in its folder, every helper process and scratch file can be traced to this campaign.
  symlinkSync(toolCache, galleon.env.CACHE_DIR = join(folder, "cache"));
  const scratch = galleon.env.TMPDIR = join(folder, "scratch");
  mkdirSync(scratch);

  const members = ROLES[mode].map((role, at) => new Member(`${role}-${at}`, role, galleon));
  stack.defer(async () => void await Promise.all(members.map((one) => one.stop("SIGKILL"))));
  // The Gateway goes last, so that every command has been declared.
  await together(...members.slice(0, -1).map((member) => member.start()));
  await members.at(-1)!.start();
  await tg.listening();
  return owning(stack, { site, tg, servers, catalogue, users, groups, members, folder, scratch });
}

export type Stage = Awaited<ReturnType<typeof openStage>>;

async function startServers(stack: AsyncDisposableStack) {
  const own = async <T extends AsyncDisposable>(starting: Promise<T>) => stack.use(await starting);
  const [rabbit, redis, s3] = await together(own(startRabbit()), own(startRedis()), own(startS3()));
  return { rabbit, redis, s3 };
}

/** Like `Promise.all`, but nothing is still starting when it rejects. */
async function together<T extends Promise<unknown>[]>(...work: T) {
  await Promise.allSettled(work);
  return await Promise.all(work);
}
