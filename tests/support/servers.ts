/**
 * RabbitMQ, Redis and S3 servers for tests, started from the installed programs, on loopback.
 *
 * `start…` gives a private server that a test may stop or break. `shared…` gives an empty, isolated
 * part of a server that must be left running. Each has an `env` to hand to the product.
 *
 * ```ts
 * Deno.test("…", { ignore: !hasRabbit }, async () => {
 *   await using rabbit = await sharedRabbit();
 * });
 * ```
 *
 * @module
 */
export { freePorts } from "./servers/daemon.ts";
export { hasRabbit, sharedRabbit, startRabbit } from "./servers/rabbit.ts";
export { hasRedis, sharedRedis, startRedis } from "./servers/redis.ts";
export { hasS3, sharedS3, startS3 } from "./servers/s3.ts";
export { hasOpenssl } from "./servers/tls.ts";
