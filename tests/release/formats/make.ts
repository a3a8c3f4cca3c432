/**
 * `deno task fixture`: runs this version, kills it, and keeps what it stored as `samples/<version>`.
 *
 * Run it for each release that changes a format. A released version's sample is never made again.
 *
 * @module
 */
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { z } from "zod";
import { parseSettings } from "../../../cli/settings/mod.ts";
import { openBroker } from "../../../cli/wiring/backends.ts";
import project from "../../../deno.json" with { type: "json" };
import { saveLogin } from "../../../infra/chat/telegram/saved.ts";
import { message, sender } from "../../../runtime/mod.ts";
import { clip } from "../../support/clips.ts";
import { product } from "../../support/product.ts";
import { startRabbit, startRedis, startS3 } from "../../support/servers.ts";
import { startSite } from "../../support/site.ts";
import { startTelegram } from "../../support/telegram/mod.ts";
import { isDurable, SAMPLES, type Story } from "./sample.ts";
import { dumpRabbit, dumpRedis, dumpS3 } from "./servers.ts";

type Galleon = ReturnType<typeof product>;

/** Leaves a grant, a ban, a stored video, a dead letter, logs and a request under way. */
async function use(galleon: Galleon): Promise<Story> {
  await using site = await startSite();
  await using telegram = await startTelegram();
  const video = await clip({ width: 32, height: 32, seconds: 0.2 });
  const stored = site.file("/stored.mp4", video);

  const login = { session: telegram.session, name: "@owner", bot: false };
  await saveLogin(join(galleon.dataDir, "telegram"), login);
  const bot = galleon.start([], { env: telegram.appEnv });
  await telegram.listening();
  for (const name of ["guest", "banned"]) telegram.user(name);
  for (const line of [".bless @guest forever", ".hammer @banned forever"]) {
    await telegram.answer(telegram.say(telegram.me, line));
  }
  await telegram.answer(telegram.say(telegram.me, `.vdl ${stored}`), ({ file }) => file);
  const answered = await bot.log(({ logger, context }) =>
    logger === "gateway.answer" && context.via
  );
  {
    await using broker = await openBroker(parseSettings(galleon.env));
    await sender(broker).publish(message("commands.media.video_download", 1000, z.string()), "new");
  }
  await bot.until(async () => (await galleon.run(["dead", "list", "--json"])).stdout);
  await bot.stop();

  const terminal = galleon.start();
  const held = site.gate("/unfinished.mp4");
  await terminal.say(`.vdl ${site.file("/unfinished.mp4", video)}`);
  await held.reached;
  const unfinished = await terminal.log(({ logger }) => logger === "gateway.hear");
  await terminal.stop("SIGKILL");
  held.release();

  const place = join(galleon.dataDir, "telegram", `place-${telegram.me.id}.json`);
  return {
    stored,
    answered: answered.correlation_id,
    unfinished: unfinished.correlation_id,
    session: login.session,
    pts: JSON.parse(readFileSync(place, "utf8")).common.pts,
  };
}

function keep(folder: string, dataDir: string, records: Record<string, unknown>) {
  rmSync(folder, { recursive: true, force: true });
  const names = readdirSync(dataDir, { recursive: true, encoding: "utf8" }).filter(isDurable);
  for (const name of names) {
    if (name.endsWith(".db")) {
      using db = new DatabaseSync(join(dataDir, name));
      db.exec("PRAGMA incremental_vacuum; PRAGMA wal_checkpoint(TRUNCATE)");
    }
    cpSync(join(dataDir, name), join(folder, "data", name));
  }
  for (const [name, content] of Object.entries(records)) {
    writeFileSync(join(folder, `${name}.json`), JSON.stringify(content, null, 1) + "\n");
  }
}

const folder = join(SAMPLES, project.version);
{
  await using galleon = product();
  keep(join(folder, "embedded"), galleon.dataDir, { story: await use(galleon) });
}
{
  await using rabbit = await startRabbit({ management: true });
  await using redis = await startRedis();
  await using s3 = await startS3();
  await using galleon = product({ env: { ...rabbit.env, ...redis.env, ...s3.env } });
  keep(join(folder, "servers"), galleon.dataDir, {
    story: await use(galleon),
    rabbitmq: await dumpRabbit(rabbit),
    redis: await dumpRedis(redis.url),
    s3: await dumpS3(s3),
  });
}
console.log(`Wrote ${folder}`);
