/**
 * A strict local Telegram, for one account. It speaks real MTProto on a loopback port.
 *
 * ```ts
 * await using tg = await startTelegram();
 * // Start the product with tg.env, then:
 * await tg.listening();
 * const request = tg.say(tg.user("ann"), ".vdl https://example.com/v.mp4");
 * const { file } = await tg.answer(request, (message) => message.file);
 * ```
 *
 * Disposing it throws if a client broke the protocol.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import { Api } from "teleproto/tl/index.js";
import { auth, type Credentials } from "./auth.ts";
import { bigEndian, join, long } from "./bytes.ts";
import { switchboard } from "./calls.ts";
import { keyId } from "./connection.ts";
import { PUBLIC_KEY } from "./handshake.ts";
import { accept, listenOnLowPort } from "./listener.ts";
import { messageMethods } from "./messages.ts";
import type { Message, Peer, SayOptions, TelegramOptions } from "./model.ts";
import type { Key } from "./rpc.ts";
import { pushShape } from "./shapes.ts";
import { updateMethods } from "./updates.ts";
import { uploads } from "./uploads.ts";
import { type Event, World } from "./world.ts";

export type { Message, Peer, SayOptions, StoredFile, TelegramOptions } from "./model.ts";
export type Telegram = Awaited<ReturnType<typeof startTelegram>>;
type Test = (message: Message) => unknown;

const PATIENCE_MS = 90_000;

function entitiesOf(text: string, { links = {}, mentions = {} }: SayOptions) {
  const span = (word: string) => ({ offset: text.indexOf(word), length: word.length });
  return [
    ...Object.entries(links).map(([word, url]) =>
      new Api.MessageEntityTextUrl({ ...span(word), url })
    ),
    ...Object.entries(mentions).map(([word, { id }]) =>
      new Api.MessageEntityMentionName({ ...span(word), userId: long(id) })
    ),
  ];
}

export async function startTelegram(options: TelegramOptions = {}) {
  const folder = await Deno.makeTempDir({ prefix: "galleon-telegram-" });
  const world = new World(options);
  const { me, stats, sent } = world;
  const keys = new Map<string, Key>();
  const waiters = new Set<() => void>();
  const taken = new Set<Message>();
  const breaks: unknown[] = [];
  const changed = (): void => waiters.forEach((look) => look());
  const credentials: Credentials = {
    apiId: 12345,
    apiHash: randomBytes(16).toString("hex"),
    phone: "+9996621234",
    code: "22222",
    botToken: `${me.id}:${randomBytes(26).toString("base64url")}`,
  };

  const listener = listenOnLowPort();
  const { port } = listener.addr;
  const files = uploads(world, folder);
  const { methods: authMethods, scan, codes } = auth(world, keys, credentials);
  const { call, calls, fail, hold } = switchboard(
    [
      ...authMethods,
      ...updateMethods(world, port),
      ...files.methods,
      ...messageMethods(world, files),
    ],
    changed,
  );
  const proxySecret = randomBytes(16);
  let lastTurn = Promise.resolve();
  const turn = () => lastTurn = lastTurn.then(() => delay(0));
  const { stop, ...network } = accept(
    listener,
    { keys, apiId: credentials.apiId, call, turn, broke: (error) => breaks.push(error) },
    { proxySecret, stats, changed },
  );

  /** A string session for a new login to the account. */
  function newSession(): string {
    const bytes = randomBytes(256);
    keys.set(keyId(bytes), { bytes, temporary: false, login: { authorized: true } });
    const host = Buffer.from("127.0.0.1");
    const place = join(Buffer.of(2, 0, host.length), host, bigEndian(BigInt(port), 2));
    return `1${join(place, bytes).toString("base64")}`;
  }

  function push(event: Event): Message {
    for (const { login, temporary } of keys.values()) {
      if (!temporary && login?.authorized && !login.revoked) {
        login.main?.push(pushShape(world, event));
      }
    }
    return event.message;
  }

  /** Waits until `look` finds something. It looks again after each call and each disconnection. */
  function until<T>(look: () => T, what = String(look)): Promise<NonNullable<T>> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        waiters.delete(check);
        const last = sent.slice(-5).map(({ text, file }) => file?.name ?? text);
        const story = `Last sent: ${JSON.stringify(last)}. Last calls: ${
          JSON.stringify(calls.slice(-5))
        }`;
        reject(new Error(`Telegram waited in vain for ${what}. ${story}`, { cause: breaks[0] }));
      }, PATIENCE_MS);
      function check(): void {
        const found = look();
        if (!found) return;
        clearTimeout(timer);
        waiters.delete(check);
        resolve(found);
      }
      waiters.add(check);
      check();
    });
  }

  /** The client's first message that passes `test` and that no earlier `next` has returned. */
  function next(test: Test = () => true, what = `a message: ${test}`): Promise<Message> {
    let seen = 0;
    return until(() => {
      const rest = sent.slice(seen);
      const found = rest.find((message) => !taken.has(message) && test(message));
      seen = sent.length;
      if (found) taken.add(found);
      return found;
    }, what);
  }

  const answers = (request: Message) => (message: Message) =>
    message.chat === request.chat && message.replyTo === request.id;

  const appEnv = {
    TELEGRAM_ID: String(credentials.apiId),
    TELEGRAM_HASH: credentials.apiHash,
    TELEGRAM_SERVER: `127.0.0.1:${port}`,
    TELEGRAM_SERVER_KEY: PUBLIC_KEY,
  };
  const session = newSession();
  const login: Record<string, string> = options.bot
    ? { TELEGRAM_BOT_TOKEN: credentials.botToken }
    : { TELEGRAM_SESSION: session };

  return {
    ...network,
    ...{ port, credentials, session, newSession, scan, stats, calls, fail, hold, until, next },
    /** The links of the QR codes that were given out, for `scan`. */
    codes,
    /** Settings that start the product logged in. With a bot, add `TELEGRAM_ADMIN_USER_ID`. */
    env: { ...appEnv, ...login } as Record<string, string>,
    /** The same without a login. */
    appEnv,
    /** The port also serves as an MTProxy, with this secret. */
    proxySecret: proxySecret.toString("hex"),
    /** The account. As a chat, it is Saved Messages. */
    me,
    /** All that the client has sent, in order, with what it has since edited or deleted. */
    sent: sent as readonly Message[],

    user: (username: string): Peer => world.add("user", username),
    group: (title: string): Peer => world.add("group", title),
    supergroup: (username: string): Peer => world.add("supergroup", username),
    forum: (username: string): Peer => world.add("supergroup", username, true),
    channel: (username: string): Peer => world.add("channel", username),
    /** Opens a topic in a forum, and returns its id. */
    topic(forum: Peer): number {
      const topic = world.boxOf(forum).messages.length + 1;
      return push(world.post({ chat: forum, from: me, date: Date.now(), text: "", topic })).id;
    },

    /** Writes a message from one of the account's other devices, or as somebody else. */
    say(chat: Peer, text: string, said: SayOptions = {}): Message {
      const { from = chat.kind === "user" || chat.kind === "channel" ? chat : me, replyTo } = said;
      const event = world.post({
        ...said,
        chat,
        text,
        from: from === "anonymous" ? chat : from === "nobody" ? undefined : from,
        date: said.date ?? Date.now(),
        replyTo: typeof replyTo === "object" ? replyTo.id : replyTo,
        entities: said.links || said.mentions ? entitiesOf(text, said) : undefined,
      });
      return said.lost ? event.message : push(event);
    },
    edit: (message: Message, text: string): Message => push(world.edit(message, text)),
    delete: (message: Message): Message => push(world.delete(message)),
    /** Pushes a message again as if it were new, the client's own included. */
    redeliver: (message: Message): Message => push(world.repeat(message)),

    /** Waits for the next reply to `request` that passes `test`. */
    answer: (request: Message, test: Test = () => true): Promise<Message> =>
      next(
        (it) => answers(request)(it) && test(it),
        `an answer to ${JSON.stringify(request.text)}`,
      ),
    /** The replies to `request` that the chat shows now. */
    answersTo: (request: Message): Message[] =>
      sent.filter(answers(request)).filter(({ deleted }) => !deleted),
    /** Waits until a client is connected and has asked what it missed. */
    listening: (): Promise<unknown> =>
      until(() => keys.values().some(({ login }) => login?.main?.caughtUp), "a client to listen"),

    /** Makes every file reference that was given out so far invalid. */
    expireReferences: (): void => void world.referenceEpoch++,
    /** From now on a difference does not name the channels that have moved. */
    keepQuietAboutChannels: (): void => void (world.namesChannels = false),
    /** Ends every login, as "Terminate all other sessions" does. */
    revoke(): void {
      for (const { login } of keys.values()) if (login) login.revoked = "SESSION_REVOKED";
      network.disconnect();
    },
    /** Whether a login was revoked for being connected twice. */
    get duplicated(): boolean {
      return keys.values().some(({ login }) => login?.revoked === "AUTH_KEY_DUPLICATED");
    },
    /** Forgets the keys of upload connections, or all keys. */
    forgetKeys(which: "temporary" | "all"): void {
      for (const [id, { temporary }] of keys) if (temporary || which === "all") keys.delete(id);
    },

    async [Symbol.asyncDispose](): Promise<void> {
      await stop();
      await Deno.remove(folder, { recursive: true });
      if (breaks.length > 0) throw new Error("The protocol was broken.", { cause: breaks[0] });
    },
  };
}
