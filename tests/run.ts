/**
 * `deno task test [--no-skips] [FILE…] [FLAG…]`: `deno test`, with the network narrowed to loopback.
 *
 * With no file it runs everything in parallel, on one set of shared servers. With `--no-skips`, a
 * test that was skipped for want of a program counts as failed. The last line is the count.
 *
 * @module
 */
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { permissions } from "./support/product.ts";
import { tempFolder } from "./support/programs.ts";
import { startSharedServers } from "./support/servers/shared.ts";
import { summarise } from "./support/summary.ts";

async function main(given: string[]): Promise<number> {
  const args = given.filter((arg) => arg !== "--no-skips");
  const everything = !args.some((arg) => arg.includes("_test.") || existsSync(arg));
  await using folder = tempFolder();
  await using servers = everything ? await startSharedServers() : undefined;
  const report = join(folder.path, "junit.xml");
  const tests = new Deno.Command(Deno.execPath(), {
    args: [
      ...["test", "--no-check", `--junit-path=${report}`, ...permissions],
      ...everything ? ["--parallel"] : [],
      ...args,
    ],
    env: servers?.env,
  }).spawn();
  // Stay alive until the tests have ended, to stop the servers and remove their folders.
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    if (Deno.build.os !== "windows") Deno.addSignalListener(signal, () => tests.kill(signal));
  }
  const { success } = await tests.status;
  const junit = existsSync(report) ? readFileSync(report, "utf8") : "";
  const { lines, ok } = summarise(junit, { success, noSkips: args.length < given.length });
  console.log(lines.join("\n"));
  return ok ? 0 : 1;
}

Deno.exit(await main(Deno.args));
