#!/usr/bin/env node
// The `galleon` command of an npm install. Node runs this, and it runs the bot with Deno.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { constants } from "node:os";
import process from "node:process";
import { isatty } from "node:tty";
import { fileURLToPath } from "node:url";

const inPackage = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

/** The Deno that came with the package, or else the one on PATH. */
function findDeno() {
  try {
    // Its own `bin` would put a process between us that passes no signal on.
    return createRequire(import.meta.url)("deno/install_api.cjs").runInstall();
  } catch {
    return "deno";
  }
}

// The tarball holds a bundle. An install from git holds the source.
const program = existsSync(inPackage("bundle/main.js"))
  ? ["--no-config", "--no-lock", inPackage("bundle/main.js")]
  : ["--config", inPackage("deno.json"), "--frozen", inPackage("main.ts")];
const permissions = "--allow-read --allow-write --allow-env --allow-net --allow-run --allow-sys";
const args = ["run", ...permissions.split(" "), ...program, ...process.argv.slice(2)];
const env = { ...process.env, DENO_NO_UPDATE_CHECK: "1" };
const deno = findDeno();

// From Node 22.15, and not on Windows, this process can simply become Deno.
if (process.platform !== "win32" && deno !== "deno") process.execve?.(deno, [deno, ...args], env);

const child = spawn(deno, args, { stdio: "inherit", env });
const onTerminal = [0, 1, 2].some(isatty);
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
  process.on(signal, () => {
    // A terminal sends Ctrl-C to both of us, and a second one would cut the shutdown short.
    if (signal !== "SIGINT" || !onTerminal) child.kill(signal);
  });
}
child.on("error", (error) => {
  console.error(`Deno cannot be started (${error.message}). Install it from https://deno.com.`);
  process.exit(127);
});
child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
