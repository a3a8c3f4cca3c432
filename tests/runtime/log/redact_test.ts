import assert from "node:assert/strict";
import { captureLogs } from "../../../runtime/log/capture.ts";
import { hideSecret, redactText } from "../../../runtime/log/configure.ts";
import { logger } from "../../../runtime/log/logger.ts";

const log = logger("vault");
const S = "Planted0Value9xyz";

Deno.test("whatever has the shape of a secret is removed from every part of a record", () => {
  using logs = captureLogs();
  for (
    const text of [
      `amqp://bot:${S}@rabbit.test/`,
      `redis://:pa@ss#${S}@redis.test:6379`,
      `https://${S}@sentry.test/1`,
      `https://s3.test/a.mp4?X-Amz-Credential=${S}%2Fs3&X-Amz-Signature=${S}&x=1`,
      `https://cdn.test/v?sig=${S}&access_token=${S}&key=${S}`,
      `https://cdn.test/go?to=https%3A%2F%2Fa.test%2F%3Ftoken%3D${S}`,
      `https://cdn.test/videoplayback/sig/${S}/file.ts`,
      `Authorization: AWS4-HMAC-SHA256 Credential=x, Signature=${S}`,
      `sent Bearer ${S} twice`,
      `Set-Cookie: a=b; SID=${S}`,
      `{'Cookie': 'SID=${S}'}`,
      `{"password":"two ${S}"} {'api_key': '${S}'}`,
      JSON.stringify(JSON.stringify({ token: S })),
      `S3_SECRET_KEY=${S} --password ${S}`,
      `.site.test\tTRUE\t/\tTRUE\t0\tSID\t${S}`,
      `/bot123456789:${S.padEnd(35, "a")}/getMe`,
      `eyJhbGciOiJIUzI1NiJ9.${S}.${S}`,
      `session 1BA${S.repeat(21)}=`,
      `-----BEGIN PRIVATE KEY-----\n${S}\n-----END PRIVATE KEY-----`,
    ]
  ) {
    const error = new Error("outer", { cause: new Error(text) });
    log.error(text, { error, deep: [{ text }], [text]: 1 });
    assert.ok(!JSON.stringify(logs.records.pop()).includes(S), text);
    assert.equal(redactText(redactText(text)), redactText(text));
  }
});

Deno.test("a field with a secret's name is removed, from the message too", () => {
  using logs = captureLogs();
  log.info("Using {password} and {login.apiHash}", {
    password: S,
    login: { apiHash: S, RABBITMQ_PASS: S, session: { id: S } },
    headers: new Headers({ authorization: S, "set-cookie": S }),
    has_token: true,
  });
  assert.ok(!JSON.stringify(logs.records).includes(S));
  assert.equal(logs.records[0].message, "Using [redacted] and [redacted]");
  assert.equal(logs.records[0].context.has_token, true);
});

Deno.test("a known secret is removed as it is, escaped, and where a text is cut", () => {
  using logs = captureLogs();
  const secret = 'pa$word#1@"x" (really)';
  using _ = hideSecret(secret, "1234", "");
  log.info(`${secret} ${encodeURIComponent(secret)} ${JSON.stringify(secret)} 1234 ab1234cd`);
  log.info("x".repeat(7_990) + secret + "y".repeat(100));
  assert.equal(logs.records[0].message, '[redacted] [redacted] "[redacted]" [redacted] ab1234cd');
  assert.ok(!logs.records[1].message.includes("pa$"));
  assert.equal(redactText(`no ${secret}`), "no [redacted]");
});

Deno.test("what is no secret is left readable", () => {
  using logs = captureLogs();
  const fields = {
    url: "https://site.test:8443/@someone/watch?v=aaaaaaaaaaa&t=9",
    mail: "http://site.test:8080?from=a@b.test",
    key: "video/0123abcd.mp4",
    token_count: 3,
    bypass: "yes",
    text: "Unexpected token: the Basic settings need a password.",
  };
  log.info("Plain", fields);
  assert.deepEqual(logs.records[0].context, fields);
});
