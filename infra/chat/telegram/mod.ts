/**
 * Telegram as a chat, for a user's account or a bot's.
 *
 * @module
 */
import { Fatal } from "../../../runtime/mod.ts";
import type { Chat, ChatSession } from "../contract.ts";
import { Link, Revoked } from "./link.ts";
import { sessionKey, type TelegramOptions } from "./options.ts";
import { persist } from "./patience.ts";
import { savedLogin, saveLogin } from "./saved.ts";
import { openSession } from "./session.ts";
import { signIn } from "./sign_in.ts";
import { claimLogin } from "./sole.ts";

export function telegram(options: TelegramOptions): Chat {
  return {
    backend: "telegram",
    connect: (signal) =>
      options.botToken ? asBot(options.botToken, options, signal) : asUser(options, signal),
  };
}

async function asUser(options: TelegramOptions, signal: AbortSignal): Promise<ChatSession> {
  const session = options.session ?? (await savedLogin(options.folder))?.session;
  if (!session) {
    throw new Fatal(
      "There is no Telegram login yet. Run `galleon login`, or set TELEGRAM_SESSION.",
    );
  }
  const fix = options.session
    ? "Put a new one in TELEGRAM_SESSION, or unset that and run `galleon login`."
    : "Run `galleon login`.";
  const identity = sessionKey(session)!.toString("hex");
  return alone(identity, options, signal, (stop) => connect({ ...options, session, fix }, stop));
}

function asBot(token: string, options: TelegramOptions, signal: AbortSignal): Promise<ChatSession> {
  const fix = "Check TELEGRAM_BOT_TOKEN, and start again.";
  return alone(`bot ${token.split(":")[0]}`, options, signal, async (stop) => {
    // Telegram allows few logins by token, so the last one is used for as long as it works.
    const saved = await savedLogin(options.folder, token);
    try {
      if (saved) return await connect({ ...options, session: saved.session, fix }, stop);
    } catch (error) {
      if (!(error instanceof Revoked)) throw error;
    }
    const starting = AbortSignal.any([stop.starting, stop.always]);
    const way = { botToken: token };
    const login = await persist("log the bot in", starting, () => signIn(options, way, starting));
    await saveLogin(options.folder, login, token);
    return connect({ ...options, session: login.session, fix }, stop);
  });
}

/** What ends a connection: one signal while it is being made, and the other at any time. */
interface Stop {
  starting: AbortSignal;
  always: AbortSignal;
}

/** Opens a session that holds the claim on its login for as long as it lasts. */
async function alone(
  identity: string,
  options: TelegramOptions,
  signal: AbortSignal,
  open: (stop: Stop) => Promise<ChatSession>,
): Promise<ChatSession> {
  await using held = new AsyncDisposableStack();
  const claim = held.use(await claimLogin(identity, options, signal));
  const session = held.use(await open({ starting: signal, always: claim.lost }));
  const owned = held.move();
  return { ...session, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}

async function connect(
  options: TelegramOptions & { session: string; fix: string },
  { starting, always }: Stop,
): Promise<ChatSession> {
  const link = new Link(options);
  const giveUp = (): void => link.close(starting.reason);
  const giveWay = (): void =>
    link.close(
      new Fatal("Another Gateway has taken this Telegram login, so this one has stopped."),
    );
  starting.throwIfAborted();
  always.throwIfAborted();
  starting.addEventListener("abort", giveUp);
  always.addEventListener("abort", giveWay);
  try {
    return await openSession(link, await link.open(), options);
  } catch (error) {
    await link[Symbol.asyncDispose]();
    throw error;
  } finally {
    starting.removeEventListener("abort", giveUp);
  }
}
