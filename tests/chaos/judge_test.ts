import assert from "node:assert/strict";
import type { Message, Peer, StoredFile } from "../support/telegram/mod.ts";
import { judge } from "./judge.ts";
import type { Link, Request } from "./plan.ts";

const chat = { chat: "user:1" } as Peer;
const saved = { chat: "user:0" } as Peer;
const [A, B]: Link[] = [{ kind: "plain", id: 1 }, { kind: "plain", id: 2 }];
const GONE: Link = { kind: "missing", id: 3 };
const HUGE: Link = { kind: "oversized", id: 4 };

const text = (text: string, more: Partial<Message> = {}): Message => (
  { chat, id: 9, date: 0, replyTo: 1, text, earlier: [], deleted: false, ...more }
);
/** Its digest says what it is: a link's name, and a length. */
const file = (sha256: string, caption = "", kind = "video") =>
  text(caption, { file: { sha256, [kind]: {} } as unknown as StoredFile });
const NOT_FOUND = text("There is nothing at that link (404 Not Found). (ref 7f3a9c1e)");
const CANCELLED = text("That download was cancelled. (ref 7f3a9c1e)");
const APOLOGY = text("Something went wrong on my side. (ref 7f3a9c1e)");
const part = (number: number, seconds = 5) =>
  file(`oversized-4 ${seconds}`, `(part ${number} of 2)`);

function verdict(links: Link[], sent: Message[], { cancelled = false } = {}) {
  const request: Request = { user: 0, command: "vdl", links };
  const cancel: Request = { user: 0, command: "cancel", links: [] };
  return judge({
    said: [
      { message: text(".vdl", { id: 1, replyTo: undefined }), request },
      ...cancelled ? [{ message: text(".cancel", { id: 2 }), request: cancel }] : [],
    ],
    sent,
    saved,
    expected: (link) =>
      link === GONE ? { error: /404/ } : { kind: "video", seconds: link === HUGE ? 10 : undefined },
    identity: ({ sha256 }) => ({ link: sha256.split(" ")[0], seconds: +sha256.split(" ")[1] }),
  });
}

Deno.test("the judge passes one right answer for each item, and counts them by kind", () => {
  const sent = [
    text("Item 1 of 4. Downloading: 5%", { deleted: true }),
    ...[part(2), NOT_FOUND, file("plain-1"), part(1), CANCELLED],
    text("Done.", { replyTo: 2 }),
    text("The logger actor is down.", { chat: saved, replyTo: undefined }),
  ];
  assert.deepEqual(verdict([A, B, GONE, HUGE], sent, { cancelled: true }), {
    tally: { items: 5, files: 2, errors: 1, cancelled: 1, replies: 1 },
    violations: [],
  });
});

Deno.test("the judge names each way of breaking the promise", () => {
  const cases: [string, Link[], Message[]][] = [
    ["no answer", [A], []],
    ["no answer", [A, B], [file("plain-2")]],
    ["an answer too many", [A], [file("plain-1"), file("plain-1")]],
    ["an answer too many", [A], [APOLOGY, file("plain-1")]],
    ["an answer too many", [GONE], [NOT_FOUND, NOT_FOUND]],
    ["an answer too many", [HUGE], [part(1), part(2), part(2)]],
    ["a wrong file", [A], [file("plain-2")]],
    ["a wrong file", [A, B], [file("plain-1"), file("plain-1")]],
    ["a wrong file", [A], [file("plain-1", "", "audio")]],
    ["a wrong file", [GONE], [file("plain-1")]],
    ["a part is missing", [HUGE], [part(1)]],
    ["a file has the wrong length", [HUGE], [part(1), part(2, 3)]],
    ["an undeserved error", [A], [APOLOGY]],
    ["an undeserved error", [A], [CANCELLED]],
    ["an undeserved error", [GONE], [APOLOGY]],
    ["a status was left", [A], [text("Queued"), file("plain-1")]],
    ["an answer was deleted or edited", [A], [{ ...file("plain-1"), deleted: true }]],
    ["a message that answers nothing", [A], [file("plain-1"), { ...APOLOGY, replyTo: undefined }]],
  ];
  for (const [wanted, links, sent] of cases) {
    const found = verdict(links, sent).violations.map((line) => line.split(/:| \(/)[0]);
    assert.deepEqual(found, [wanted], JSON.stringify(sent));
  }
});
