// Making a new login. It has a key of its own, so it never disturbs a running Gateway.
import { Api } from "teleproto/tl/index.js";
import { messageOf } from "../../../runtime/internal.ts";
import { Fatal } from "../../../runtime/mod.ts";
import { Client } from "./client.ts";
import { chatError, codeOf } from "./errors.ts";
import { wrongApp } from "./link.ts";
import type { Access } from "./options.ts";
import { within } from "./patience.ts";
import type { Login } from "./saved.ts";

const CONNECT_MS = 30_000;
const HUMAN_MS = 60 * 60_000;

const TYPOS: Record<string, string> = {
  PHONE_NUMBER_INVALID: "Telegram does not know that number. Begin with + and the country code.",
  PHONE_CODE_INVALID: "That is not the code.",
  PASSWORD_HASH_INVALID: "That is not the password.",
};

/** The person who is logging in. A question that rejects ends the login. */
export interface Person {
  phone(): Promise<string>;
  code(sentToApp: boolean): Promise<string>;
  password(hint?: string): Promise<string>;
  /** Shows a link as a QR code. Another follows every 30 seconds. */
  scan(link: string): void;
  /** Says what was wrong with an answer, which is then asked for again. */
  correct(problem: string): void;
}

export type Way = { botToken: string } | { by: "qr" | "phone"; person: Person };

/** Rejects with `Fatal` if trying again cannot help. */
export async function signIn(access: Access, way: Way, signal: AbortSignal): Promise<Login> {
  await using client = new Client(access);
  try {
    await within(client.connect(), CONNECT_MS, signal);
    const me = "botToken" in way
      ? await within(client.signInBot(access, { botAuthToken: way.botToken }), CONNECT_MS, signal)
      : await within(converse(client, access, way), HUMAN_MS, signal, client.ended);
    const { username, firstName, id, bot } = me as Api.User;
    const session = client.session.save();
    return { session, name: username ? `@${username}` : firstName ?? String(id), bot: !!bot };
  } catch (error) {
    const code = codeOf(error);
    if (/API_ID/.test(code)) throw wrongApp(error);
    if (code.startsWith("ACCESS_TOKEN_")) {
      throw new Fatal(`Telegram refuses the bot's token (${code}). Get it from @BotFather again.`);
    }
    if (code) throw chatError(error);
    if (error instanceof Fatal || signal.aborted) throw error;
    throw new Error(`Telegram cannot be reached: ${messageOf(error)}`, { cause: error });
  }
}

function converse(
  client: Client,
  access: Access,
  { by, person }: Extract<Way, { by: string }>,
): Promise<Api.TypeUser> {
  const unsupported = (problem: string) => (): never => {
    throw new Fatal(problem);
  };
  const needsEmail = unsupported("Telegram asks for an e-mail code. Log in by QR code instead.");
  const answers = {
    phoneNumber: async () => (await person.phone()).replace(/\D/g, ""),
    phoneCode: async (sentToApp = false) => (await person.code(sentToApp)).replace(/[\s-]/g, ""),
    password: (hint?: string) => person.password(hint || undefined),
    emailAddress: needsEmail,
    emailVerification: needsEmail,
    firstAndLastNames: unsupported(
      "That number has no Telegram account. Sign up in the app first.",
    ),
    qrCode({ token }: { token: { toString(encoding: "base64url"): string } }) {
      return Promise.resolve(person.scan(`tg://login?token=${token.toString("base64url")}`));
    },
    onError(error: Error): void {
      const typo = TYPOS[codeOf(error)];
      if (!typo) throw error;
      person.correct(typo);
    },
  };
  if (by === "phone") return client.signInUser(access, answers);
  client.updateManager.start();
  return client.signInUserWithQrCode(access, { ...answers, abortSignal: client.ended });
}
