import {
  BOT_TOKEN,
  parseEndpoint,
  parseProxy,
  sessionKey,
} from "../../../infra/chat/telegram/options.ts";
import { boolean, custom, group, integer, Invalid, list } from "../fields.ts";

export const telegram = group("Telegram", {
  TELEGRAM_ID: integer(
    "The api_id from https://my.telegram.org/apps. Without it the chat is the terminal.",
    { min: 1, max: 2 ** 31 - 1, example: "123456" },
  ),
  TELEGRAM_HASH: custom("The api_hash from the same page.", (text) => {
    if (/^[\da-f]{32}$/i.test(text)) return text;
    throw new Invalid("an api_hash", "Copy its 32 characters from https://my.telegram.org/apps");
  }, { secret: true }),
  TELEGRAM_SESSION: custom(
    "A string session of teleproto, GramJS or Telethon, in place of the saved login. Nothing " +
      "else may use it.",
    (text) => {
      if (sessionKey(text)) return text;
      throw new Invalid("a string session", "Copy all of it, or unset it and run `galleon login`");
    },
    { secret: true },
  ),
  TELEGRAM_BOT_TOKEN: custom("A bot's token, in place of the saved login.", (text) => {
    if (BOT_TOKEN.test(text)) return text;
    throw new Invalid("a bot's token", "Copy it from @BotFather: a number, a colon and a key");
  }, { secret: true }),
  TELEGRAM_ADMIN_USER_ID: list(
    "The ids of further owners, beside the account itself. A bot needs at least one.",
    {
      example: "123456789",
      item(text) {
        if (/^[1-9]\d{0,18}$/.test(text)) return text;
        throw new Invalid("a list of user ids", `In place of "${text}", use the user's number`);
      },
    },
  ),
  TELEGRAM_PROXY: custom("A SOCKS5 proxy, or an MTProxy's link.", (text) => {
    if (parseProxy(text)) return text;
    throw new Invalid(
      "a proxy",
      "Use socks5://host:port, socks5://user:password@host:port or " +
        "tg://proxy?server=HOST&port=PORT&secret=SECRET",
    );
  }, { secret: true, example: "socks5://127.0.0.1:1080" }),
  TELEGRAM_PACING: boolean("Whether sends are spaced out, so as not to earn flood waits.", {
    default: true,
  }),
  TELEGRAM_SERVER: custom("The only MTProto server to dial, in place of Telegram's.", (text) => {
    const server = parseEndpoint(text);
    // A string session holds its port as a signed 16-bit number.
    if (server && server.port < 2 ** 15) return server;
    throw new Invalid("a server's address", "Use host:port, with a port below 32768");
  }, { kind: "address" }),
  TELEGRAM_SERVER_KEY: custom("That server's public RSA key.", (text) => {
    if (/^MIIBCgKCAQEA[A-Za-z\d+/]{344}AQAB$/.test(text)) return text;
    throw new Invalid("a 2048-bit RSA key", "Use the base64 of its PKCS #1 form, on one line");
  }),
}, (values, { given, needs, refuse }) => {
  needs("TELEGRAM_ID", "TELEGRAM_HASH");
  needs("TELEGRAM_HASH", "TELEGRAM_ID");
  needs("TELEGRAM_SESSION", "TELEGRAM_ID");
  needs("TELEGRAM_BOT_TOKEN", "TELEGRAM_ID", "TELEGRAM_ADMIN_USER_ID");
  needs("TELEGRAM_SERVER_KEY", "TELEGRAM_SERVER");
  if (values.TELEGRAM_SESSION && given("TELEGRAM_BOT_TOKEN")) {
    refuse("TELEGRAM_BOT_TOKEN", "is set, and so is TELEGRAM_SESSION. Keep one of them");
  }
});
