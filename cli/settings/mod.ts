/**
 * The settings, from the environment and `.env`.
 *
 * To add one, put a field in a group under `groups/` and run `deno task settings`.
 *
 * @module
 */
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { unescape } from "node:querystring";
import { decodeText } from "../../infra/text.ts";
import { messageOf } from "../../runtime/internal.ts";
import { groups } from "./groups.ts";
import { readGroups, type Reading, type Sources } from "./read.ts";
import type { Group, Values } from "./schema.ts";

type Merged<G> = G extends readonly [{ fields: infer F extends Group["fields"] }, ...infer Rest]
  ? Values<F> & Merged<Rest>
  : unknown;

/** Keyed by the variable's name. Sizes are in bytes, durations in milliseconds, paths absolute. */
export type Settings = Readonly<Merged<typeof groups>>;

const LIKE_ENV = /^(\.|_|galleon\.)?env(\.(txt|rtf|env|local))?[ .]*$/i;

/** Its message has one line for each wrong setting. */
export class SettingsError extends Error {
  override name = "SettingsError";
}

/** Reads this process's environment and its `.env`. Throws `SettingsError`. */
export function loadSettings(): Settings {
  return accept(inspectSettings());
}

/** Like `loadSettings`, from what it is given alone. */
export function parseSettings(env: Sources["env"], envFile = "", folder = Deno.cwd()): Settings {
  const file = { text: envFile, name: ".env", folder };
  return accept(readGroups(groups, { env, os: Deno.build.os, folder, file }));
}

/** What `loadSettings` sees, faults included, and the file that it read or else looked for. */
export function inspectSettings(): Reading & { file: { path: string; found: boolean } } {
  const env = Deno.env.toObject();
  const here = Deno.cwd();
  // `deno task` moves to the project's folder, and leaves where it was typed in INIT_CWD.
  const folder = env.INIT_CWD && existsSync(join(here, "deno.json")) ? env.INIT_CWD : here;
  // A folder of that name is somebody's Python environment.
  const holder = [folder, here].find((one) => {
    return statSync(join(one, ".env"), { throwIfNoEntry: false })?.isDirectory() === false;
  });
  const file = {
    text: holder ? readEnvFile(join(holder, ".env")) : "",
    name: holder === folder ? ".env" : join(here, ".env"),
    folder: holder ?? folder,
  };
  const reading = readGroups(groups, { env, os: Deno.build.os, folder, file });
  for (const path of holder ? [] : [...new Set([folder, here])].flatMap(lookalikes)) {
    const text = `${path} is not read, because of its name. Rename it to .env, or remove it.`;
    // An editor adds these endings unasked. Any other such file may be another program's.
    (/\.env\.(txt|rtf)$/i.test(path) ? reading.problems : reading.notes).push(text);
  }
  return { ...reading, file: { path: join(file.folder, ".env"), found: holder !== undefined } };
}

/** The files that may have been meant as `.env`. */
function lookalikes(folder: string): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
      .filter((entry) => entry.isFile() && LIKE_ENV.test(entry.name))
      .map(({ name }) => join(folder, name));
  } catch {
    // A folder may be entered and yet not be listed.
    return [];
  }
}

function readEnvFile(path: string): string {
  try {
    return decodeText(readFileSync(path));
  } catch (error) {
    throw new SettingsError(`${path} cannot be read: ${messageOf(error)}`, { cause: error });
  }
}

function accept({ values, problems }: Reading): Settings {
  if (problems.length > 0) throw new SettingsError(problems.join("\n"));
  return values as Settings;
}

/** Every text that must reach no log, longest first. A URL's password is also listed by itself. */
export function secretsOf(settings: Settings): string[] {
  const secrets = (groups as readonly Group[])
    .flatMap(({ fields }) => Object.entries(fields))
    .flatMap(([name, field]): unknown => field.secret ? settings[name as keyof Settings] : [])
    .filter((value) => typeof value === "string")
    .flatMap(spellings)
    // RabbitMQ's published default is no secret, and is an everyday word in the logs.
    .filter((secret) => secret !== "" && secret !== "guest");
  return [...new Set(secrets)].sort((a, b) => b.length - a.length);
}

function spellings(secret: string): string[] {
  const url = URL.parse(secret);
  if (url?.password) return [secret, url.password, unescape(url.password)];
  // A server's bare address gives nothing away, and errors need to name it.
  return url?.host && secret === `${url.protocol}//${url.host}` ? [] : [secret];
}
