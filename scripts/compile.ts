/**
 * `deno task compile [--target T] [--out FOLDER]`: writes a standalone `galleon` to `dist/`.
 *
 * @module
 */
import { Command, Option } from "commander";
import { join, resolve } from "node:path";
import project from "../deno.json" with { type: "json" };
import { bundle } from "./bundle.ts";
import { exec, inScratch, root } from "./project.ts";

export const TARGETS = [
  "x86_64-unknown-linux-gnu",
  "aarch64-unknown-linux-gnu",
  "x86_64-apple-darwin",
  "aarch64-apple-darwin",
  "x86_64-pc-windows-msvc",
];

async function compile({ target, out }: { target?: string; out: string }): Promise<void> {
  const extension = (target ?? Deno.build.target).includes("windows") ? ".exe" : "";
  const output = join(resolve(out), `galleon${target ? `-${target}` : ""}${extension}`);
  // The bundle is the tarball's, which the tests run. Given the source instead, Deno 2.9.6 overflows
  // its stack on `bintrees`, a dependency of prom-client.
  await inScratch(async (folder) => {
    await bundle(folder);
    await exec([
      ...[Deno.execPath(), "compile", "--no-check", "--no-config", "--output", output],
      ...project.tasks.start.match(/--allow-\w+/g)!,
      ...target ? ["--target", target] : [],
      "main.js",
    ], { cwd: folder });
  });
}

if (import.meta.main) {
  await new Command("deno task compile")
    .addOption(new Option("--target <target>", "the system to build for").choices(TARGETS))
    .option("--out <folder>", "where to write it", join(root, "dist"))
    .action(compile)
    .parseAsync(Deno.args, { from: "user" });
}
