import { owning } from "./daemon.ts";
import { hasRabbit, startRabbit } from "./rabbit.ts";
import { hasS3, startS3 } from "./s3.ts";

/** Starts those that are installed and not yet named. `env` points `shared…` at them. */
export async function startSharedServers() {
  await using stack = new AsyncDisposableStack();
  const env: Record<string, string> = {};
  const rabbit = async () => {
    if (!hasRabbit || Deno.env.get("TEST_RABBITMQ_URL")) return;
    const { url, adminUrl } = stack.use(await startRabbit({ management: true }));
    Object.assign(env, { TEST_RABBITMQ_URL: url, TEST_RABBITMQ_ADMIN: adminUrl });
  };
  const s3 = async () => {
    if (!hasS3 || Deno.env.get("TEST_S3_ENDPOINT")) return;
    env.TEST_S3_ENDPOINT = stack.use(await startS3()).url;
  };
  for (const result of await Promise.allSettled([rabbit(), s3()])) {
    if (result.status === "rejected") throw result.reason;
  }
  return owning(stack, { env });
}
