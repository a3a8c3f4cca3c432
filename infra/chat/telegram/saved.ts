// The files in the Telegram folder. This imports no client, so looking at them costs little.
import { mkdir, open, readFile, rename } from "node:fs/promises";
import { dirname, join } from "node:path";
import { z } from "zod";
import { messageOf } from "../../../runtime/internal.ts";
import { Fatal } from "../../../runtime/mod.ts";
import { decodeText } from "../../text.ts";
import { sessionKey } from "./options.ts";

const VERSION = 1;

const Login = z.object({
  session: z.string().refine(sessionKey),
  /** What to call the account. */
  name: z.string(),
  bot: z.boolean(),
});
export type Login = z.infer<typeof Login>;

/** The login that `galleon login` saved, or the one that was made from this bot's token. */
export function savedLogin(folder: string, botToken?: string): Promise<Login | undefined> {
  return readSaved(loginPath(folder, botToken), Login, "Delete it and log in again.");
}

export function saveLogin(folder: string, login: Login, botToken?: string): Promise<void> {
  return writeSaved(loginPath(folder, botToken), login);
}

function loginPath(folder: string, botToken?: string): string {
  return join(folder, botToken ? `bot-${botToken.split(":")[0]}.json` : "login.json");
}

/** A file that is damaged, or in a newer format, is refused with `Fatal`. */
export async function readSaved<T>(
  path: string,
  schema: z.ZodType<T>,
  ifDamaged: string,
): Promise<T | undefined> {
  const bytes = await readFile(path).catch((error) => {
    if (error.code !== "ENOENT") throw new Fatal(`${path} cannot be read: ${messageOf(error)}`);
  });
  if (!bytes) return undefined;
  const content = parseJson(decodeText(bytes));
  const version = z.object({ version: z.number() }).safeParse(content).data?.version ?? 0;
  if (version > VERSION) {
    throw new Fatal(
      `${path} is in format ${version}, which is newer than this Galleon's ${VERSION}. ` +
        `Upgrade, or restore a backup. The file was not changed.`,
    );
  }
  const { success, data } = schema.safeParse(content);
  if (success && version === VERSION) return data;
  throw new Fatal(`${path} is damaged. ${ifDamaged}`);
}

/** The parser's own error would quote the text, which may be a secret. */
function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Replaces the file in one step. Only its owner can read it. */
export async function writeSaved(path: string, content: object): Promise<void> {
  const text = JSON.stringify({ version: VERSION, ...content });
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  const file = await open(`${path}.new`, "w", 0o600);
  try {
    await file.writeFile(`${text}\n`);
    await file.sync();
  } finally {
    await file.close();
  }
  await rename(`${path}.new`, path);
}
