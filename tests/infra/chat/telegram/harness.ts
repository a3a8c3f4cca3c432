import { createHash, randomBytes } from "node:crypto";
import { join } from "node:path";
import { type Address, ChatError, type Incoming } from "../../../../infra/chat/contract.ts";
import type { TelegramOptions } from "../../../../infra/chat/telegram/options.ts";
import { newId } from "../../../../runtime/internal.ts";
import type { Message, Peer } from "../../../support/telegram/mod.ts";
import type { telegramRig } from "../../../support/telegram/rig.ts";
import { eventually } from "../../../support/wait.ts";

export type Rig = Awaited<ReturnType<typeof telegramRig>>;
export const never = new AbortController().signal;

/** The library leaves timers behind. */
export function test(name: string, fn: (t: Deno.TestContext) => Promise<void>) {
  Deno.test({ name, fn, sanitizeOps: false, sanitizeResources: false });
}

/** A session that listens. `before` runs for each message, and may refuse it. */
export async function listening(
  rig: Rig,
  options: Partial<TelegramOptions> & { before?: (message: Incoming) => unknown } = {},
) {
  const session = await rig.chat(options).connect(AbortSignal.timeout(60_000));
  const heard: Incoming[] = [];
  const done = session.listen(async (message) => {
    await options.before?.(message);
    heard.push(message);
  }, never);
  done.catch(() => {});
  return {
    ...session,
    done,
    heard,
    texts: () => heard.map(({ text }) => text),
    hears: ({ text }: Message) =>
      eventually(() => heard.find((it) => it.text === text), { what: text }),
  };
}

export function addressOf({ tg }: Rig, chat: Peer, message?: Message): Address {
  return {
    backend: "telegram",
    account: tg.me.id,
    chat: chat.chat,
    access_hash: chat.accessHash,
    message: message?.id.toString(),
  };
}

export function localFile({ path: folder }: Rig, size = 2000, details: object = {}) {
  const [path, bytes] = [join(folder, newId()), randomBytes(size)];
  Deno.writeFileSync(path, bytes);
  const digest = createHash("sha256").update(bytes).digest("hex");
  const shown = { name: "a.mp4", title: "A", caption: "A", duration: 1.5, width: 320, height: 240 };
  return { kind: "video" as const, ...shown, path, size, digest, ...details };
}

export const fault = (fault: string, more: object = {}) => ({
  name: ChatError.name,
  fault,
  ...more,
});
