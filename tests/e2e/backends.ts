import { hasRabbit, hasRedis, sharedRabbit, sharedRedis } from "../support/servers.ts";

/** Declares a test twice: on the embedded default, and on RabbitMQ and Redis. */
export function onEachBackend(
  name: string,
  test: (t: Deno.TestContext, env: Record<string, string>) => Promise<void>,
): void {
  Deno.test(`${name} (embedded)`, (t) => test(t, {}));
  Deno.test(`${name} (RabbitMQ and Redis)`, { ignore: !hasRabbit || !hasRedis }, async (t) => {
    await using rabbit = await sharedRabbit();
    await using redis = await sharedRedis();
    await test(t, { ...rabbit.env, ...redis.env });
  });
}
