/**
 * `deno task test [FILE…] [FLAG…]`: `deno test`, with the network narrowed to loopback.
 *
 * With no file it runs everything in parallel, on one set of shared servers.
 *
 * @module
 */
import { existsSync } from "node:fs";
import { permissions } from "./support/product.ts";
import { startSharedServers } from "./support/servers/shared.ts";

async function main(args: string[]): Promise<number> {
  const everything = !args.some((arg) => arg.includes("_test.") || existsSync(arg));
  await using servers = everything ? await startSharedServers() : undefined;
  const tests = new Deno.Command(Deno.execPath(), {
    args: ["test", "--no-check", ...permissions, ...everything ? ["--parallel"] : [], ...args],
    env: servers?.env,
  }).spawn();
  // Stay alive until the tests have ended, to stop the servers and remove their folders.
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    Deno.addSignalListener(signal, () => tests.kill(signal));
  }
  return (await tests.status).code;
}

Deno.exit(await main(Deno.args));
