import { deadline, messageOf } from "../../runtime/internal.ts";
import type { Settings } from "../settings/mod.ts";
import { openObjects } from "../wiring/objects.ts";
import type { Verdict } from "./finding.ts";

const PATIENCE_MS = 10_000;

export async function checkRabbit(url: string | undefined): Promise<Verdict> {
  if (!url) return { status: "ok", detail: "SQLite, in DATA_DIR" };
  const server = `RabbitMQ at ${new URL(url).host}`;
  const { connect } = (await import("amqplib")).default;
  try {
    const model = await connect(url, { timeout: PATIENCE_MS });
    const { version } = model.on("error", () => {}).connection.serverProperties;
    await model.close();
    const detail = `${server}, version ${version}`;
    if (version.localeCompare("3.10", "en", { numeric: true }) >= 0) {
      return { status: "ok", detail };
    }
    return { status: "fail", detail, fix: "Upgrade it to 3.10 or later." };
  } catch (error) {
    const said = messageOf(error);
    const fix = /ACCESS.REFUSED/.test(said)
      ? "Correct the user and password. The user guest may connect only from the broker's machine."
      : /ConnectionOpenOk|NOT.ALLOWED/.test(said)
      ? "Create the virtual host that ends RABBITMQ_URL, and give the user permissions on it."
      : unreachable(said, "RABBITMQ");
    return { status: "fail", detail: `${server}: ${said}`, fix };
  }
}

export async function checkRedis(url: string | undefined): Promise<Verdict> {
  if (!url) return { status: "ok", detail: "SQLite, in DATA_DIR" };
  const server = `Redis at ${new URL(url).host}`;
  const { Redis } = (await import("ioredis")).default;
  const redis = new Redis(url, { lazyConnect: true, retryStrategy: () => null });
  // What `connect` rejects with says only that the connection closed.
  let cause: unknown;
  redis.on("error", (error) => cause ??= error);
  try {
    const info = await patiently(redis.connect().then(() => redis.info()));
    const field = (name: string) => new RegExp(`^${name}:(\\S+)`, "m").exec(info)?.[1];
    const detail = `${server}, version ${field("redis_version")}`;
    if (field("role") === "slave") {
      return {
        status: "fail",
        detail: `${detail}, is a replica`,
        fix: "Name its primary instead.",
      };
    }
    if (field("maxmemory_policy")?.startsWith("allkeys") || field("aof_enabled") === "0") {
      const fix = "Give it `appendonly yes` and `maxmemory-policy noeviction`.";
      return { status: "warn", detail: `${detail}, may forget who has access`, fix };
    }
    return { status: "ok", detail };
  } catch (error) {
    const said = messageOf(cause ?? error);
    const fix = /NOAUTH|WRONGPASS/.test(said)
      ? "Correct REDIS_PASSWORD, or the password in REDIS_URL."
      : unreachable(said, "REDIS");
    return { status: "fail", detail: `${server}: ${said}`, fix };
  } finally {
    redis.disconnect();
  }
}

export async function checkS3(settings: Settings): Promise<Verdict> {
  const { S3_ENDPOINT, S3_BUCKET_NAME } = settings;
  if (!S3_ENDPOINT) return { status: "ok", detail: "a folder, in DATA_DIR" };
  await using objects = await openObjects(settings);
  try {
    await patiently(objects.ping());
    return { status: "ok", detail: `S3 at ${S3_ENDPOINT}, bucket ${S3_BUCKET_NAME}` };
  } catch (error) {
    const detail = messageOf(error);
    const fix = /it answered/.test(detail)
      ? "Correct S3_ACCESS_KEY, S3_SECRET_KEY, S3_BUCKET_NAME or S3_REGION."
      : "Start it, or correct S3_ENDPOINT. A server without TLS needs S3_SECURE=false.";
    return { status: "fail", detail, fix };
  }
}

function unreachable(said: string, prefix: string): string {
  return /certificate|UnknownIssuer/i.test(said)
    ? "Set NODE_EXTRA_CA_CERTS, in the environment, to the file of its certificate's authority."
    : `Start it, or correct ${prefix}_URL, or ${prefix}_HOST and ${prefix}_PORT.`;
}

function patiently<T>(work: Promise<T>): Promise<T> {
  return deadline(work, PATIENCE_MS, () => new Error(`no answer in ${PATIENCE_MS / 1000} s`));
}
