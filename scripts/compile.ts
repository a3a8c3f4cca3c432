/**
 * `deno task compile [--target T] [--out FOLDER]`: writes a standalone `galleon` to `dist/`.
 *
 * @module
 */
import { Command, Option } from "commander";
import { join, resolve } from "node:path";
import { exec, root } from "./project.ts";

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
  await exec([
    ...[Deno.execPath(), "compile", "--no-check", "--output", output],
    ...[
      "--allow-read",
      "--allow-write",
      "--allow-env",
      "--allow-net",
      "--allow-run",
      "--allow-sys",
    ],
    // The lock file also lists what only the tests use.
    "--exclude-unused-npm",
    ...target ? ["--target", target] : [],
    "main.ts",
  ]);
}

if (import.meta.main) {
  await new Command("deno task compile")
    .addOption(new Option("--target <target>", "the system to build for").choices(TARGETS))
    .option("--out <folder>", "where to write it", join(root, "dist"))
    .action(compile)
    .parseAsync(Deno.args, { from: "user" });
}
