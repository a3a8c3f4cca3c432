import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { parseSettings, secretsOf } from "../../../cli/settings/mod.ts";
import { parseProxy } from "../../../infra/chat/telegram/options.ts";

const app = { HOME: "/home/a", TELEGRAM_ID: "123", TELEGRAM_HASH: "ab".repeat(16) };
const token = `123456:${"k".repeat(35)}`;
const hex = "0123456789abcdef".repeat(2);
const session = (...address: number[]) =>
  `1${Buffer.from([2, ...address, 1, 187, ...Array(256).fill(251)]).toString("base64")}`;
const whole = session(0, 3, 97, 46, 98);

Deno.test("a wrong Telegram setting is named, and its secret is not shown", () => {
  const cases: [Record<string, string>, RegExp][] = [
    [{ TELEGRAM_HASH: "" }, /TELEGRAM_ID.*TELEGRAM_HASH/],
    [{ TELEGRAM_ID: "" }, /TELEGRAM_HASH.*TELEGRAM_ID/],
    [{ TELEGRAM_ID: "", TELEGRAM_HASH: "", TELEGRAM_SESSION: whole }, /TELEGRAM_SESSION.*_ID/],
    [{ TELEGRAM_HASH: "hunter2" }, /TELEGRAM_HASH.*32 characters/],
    [{ TELEGRAM_SESSION: whole.slice(0, -8) }, /TELEGRAM_SESSION.*Copy all of it/],
    [{ TELEGRAM_BOT_TOKEN: "hunter2" }, /TELEGRAM_BOT_TOKEN.*BotFather/],
    [{ TELEGRAM_BOT_TOKEN: token }, /TELEGRAM_BOT_TOKEN.*TELEGRAM_ADMIN_USER_ID/],
    [{ TELEGRAM_BOT_TOKEN: token, TELEGRAM_SESSION: whole }, /Keep one/],
    [{ TELEGRAM_ADMIN_USER_ID: "1,@ann" }, /TELEGRAM_ADMIN_USER_ID.*"@ann"/],
    [{ TELEGRAM_PROXY: "http://me:hunter2@a.test:8080" }, /TELEGRAM_PROXY.*socks5:/],
    [{ TELEGRAM_PROXY: "tg://proxy?server=a.test&port=1&secret=hunter2" }, /TELEGRAM_PROXY/],
    [{ TELEGRAM_SERVER: "a.test" }, /TELEGRAM_SERVER.*host:port/],
  ];
  for (const [env, expected] of cases) {
    assert.throws(() => parseSettings({ ...app, ...env }), ({ message }: Error) => {
      assert.match(message, expected);
      assert.doesNotMatch(message, /hunter2|kkkk|\+\/v7/);
      return true;
    });
  }
});

Deno.test("other clients' string sessions are accepted, and kept out of the logs", () => {
  const telethon = session(127, 0, 0, 1).replaceAll("+", "-").replaceAll("/", "_");
  for (const text of [whole, telethon]) {
    assert.ok(secretsOf(parseSettings({ ...app, TELEGRAM_SESSION: text })).includes(text));
  }
});

Deno.test("a proxy is read as Telegram's apps share it", () => {
  const at = { host: "a.test", port: 443 };
  const mtproxy = (secret: string) => ({ kind: "mtproxy", ...at, secret });
  const socks = { kind: "socks5", ...at, username: "me", password: "p w" };
  const base64 = "+/v7+/v7+/v7+/v7+/v7+w==";
  const cases = {
    "socks5://me:p%20w@a.test:443": socks,
    "https://t.me/socks?server=a.test&port=443&user=me&pass=p%20w": socks,
    "socks5h://[::1]": {
      ...socks,
      host: "::1",
      port: 1080,
      username: undefined,
      password: undefined,
    },
    [`tg://proxy?server=a.test&port=443&secret=dd${hex}`]: mtproxy(`dd${hex}`),
    [`t.me/proxy?server=a.test&port=443&secret=ee${hex}612e62`]: mtproxy(`ee${hex}612e62`),
    [`https://t.me/proxy?port=443&server=a.test&secret=${base64}`]: mtproxy(base64),
    [`https://a.test/proxy?server=a.test&port=443&secret=${hex}`]: undefined,
    [`tg://proxy?server=a.test&secret=${hex}`]: undefined,
    "a.test:1080": undefined,
  };
  for (const [text, expected] of Object.entries(cases)) {
    assert.deepEqual(parseProxy(text), expected, text);
  }
});
