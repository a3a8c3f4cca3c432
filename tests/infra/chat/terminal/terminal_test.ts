import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import type { Address, ChatSession, Incoming } from "../../../../infra/chat/contract.ts";
import { readLines } from "../../../../infra/chat/terminal/lines.ts";
import { terminalChat } from "../../../../infra/chat/terminal/mod.ts";
import { plainDevice } from "../../../../infra/chat/terminal/plain.ts";
import { ManualClock } from "../../../../runtime/manual_clock.ts";
import { newId, systemClock } from "../../../../runtime/internal.ts";
import { tempFolder } from "../../../support/programs.ts";
import { eventually } from "../../../support/wait.ts";

const HERE: Address = { backend: "terminal", account: "a", chat: "run", message: "1" };

/** One run on this folder. Every `.vdl` is a request, which stays open until the test closes it. */
async function run(
  folder: string,
  input = "",
  { columns = 0, typed = false, failures = 0, clock = systemClock } = {},
) {
  const seen = {
    output: "",
    asides: "",
    ending: undefined as string | undefined,
    heard: [] as Incoming[],
  };
  const chat = terminalChat({
    device: plainDevice({
      input: ReadableStream.from([Buffer.from(input)]),
      typed,
      output: { write: (text) => seen.output += text, columns: () => columns || undefined },
      errors: { write: (text) => seen.asides += text, columns: () => columns || undefined },
    }),
    journalPath: join(folder, "terminal.db"),
    downloadsDir: join(folder, "downloads"),
    clock,
    onEnd: (ending) => seen.ending = ending,
  });
  const stop = new AbortController();
  const session = await chat.connect(stop.signal);
  const listening = session.listen(async (message) => {
    seen.heard.push(message);
    if (message.text.startsWith(".vdl ")) session.tally!.opened(message.address);
    if (failures-- > 0) await Promise.reject(new Error("The broker is down."));
  }, stop.signal);
  await setImmediate();
  return {
    seen,
    session,
    ending: () => listening.then(() => seen.ending),
    async [Symbol.asyncDispose]() {
      stop.abort();
      await listening;
      await session[Symbol.asyncDispose]();
      chat[Symbol.dispose]();
    },
  };
}

async function upload(session: ChatSession, folder: string, name: string, bytes: string) {
  const path = join(folder, newId());
  writeFileSync(path, bytes);
  const details = { kind: "video", name, title: name, caption: "", duration: 1 } as const;
  const digest = createHash("sha256").update(bytes).digest("hex");
  const file = { ...details, path, size: bytes.length, digest };
  const handle = await session.upload(HERE, file, { signal: new AbortController().signal });
  return { ...details, handle, sendId: newId(), path };
}

Deno.test("input is read as people save it, however it is cut into chunks", async () => {
  const text = ".vdl é😀\r\n\r\n.adl b";
  const wide = (text: string) => Buffer.from(text, "utf16le");
  const forms = [text, `\ufeff${text}\n`, text.replaceAll("\r\n", "\r")].map((it) =>
    Buffer.from(it)
  );
  for (
    const bytes of [...forms, wide(text), wide(`\ufeff${text}`), wide(`\ufeff${text}`).swap16()]
  ) {
    for (const chunks of [[bytes], [...bytes].map((byte) => Uint8Array.of(byte))]) {
      const lines = await Array.fromAsync(readLines(ReadableStream.from(chunks)));
      assert.deepEqual(lines, [".vdl é😀", "", ".adl b"]);
    }
  }
});

Deno.test("only the start of input can make it UTF-16, so a stray byte holds nothing back", async () => {
  const chunks = [Buffer.from("a\n"), Buffer.from("\0\n"), Buffer.from("b\n")];
  const lines = readLines(
    new ReadableStream({ start: (to) => chunks.forEach((x) => to.enqueue(x)) }),
  );
  for (const _ of chunks) assert.equal((await lines.next()).done, false);
});

Deno.test("a line that is no command gets a hint only where a person sees it", async () => {
  await using folder = tempFolder();
  const hints = {
    ".vld x": /no command \.vld/,
    "/vdl x": /dot, as in \.vdl$/,
    "help": /dot, as in \.help$/,
    "/start": /dot, as in \.help$/,
    "youtu.be/a": /put \.vdl before it/,
    "exit": /^Ctrl-D/,
    "...": /not a command/,
  };
  const asides = async (options: object) => {
    await using terminal = await run(folder.path, `${Object.keys(hints).join("\n")}\n\n`, options);
    assert.deepEqual([await terminal.ending(), terminal.seen.output], ["succeeded", ""]);
    return terminal.seen.asides.split("\n").slice(0, -1);
  };
  const [greeting, ...told] = await asides({ columns: 80, typed: true });
  assert.match(greeting, /is the chat/);
  assert.equal(told.length, 7);
  Object.values(hints).forEach((hint, index) => assert.match(told[index], hint));
  assert.deepEqual(await asides({ columns: 80 }), told.slice(0, 5), "a file may hold comments");
  assert.deepEqual(await asides({}), []);
});

Deno.test("a person is told what a stop leaves, and what a start resumes", async () => {
  await using folder = tempFolder();
  const first = await run(folder.path, ".vdl a\x1b[2J\n.vdl b", { columns: 80, typed: true });
  await first[Symbol.asyncDispose]();
  assert.match(first.seen.asides, /Finishing 2 requests.*\nStopped with 2 requests .*resumes\.\n$/);
  await using next = await run(folder.path, "", { columns: 80 });
  assert.equal(next.seen.asides, "Resuming .vdl a\\u001b[2J\nResuming .vdl b\n");
});

Deno.test("an answer is ambiguous unless its request has been the only one", async () => {
  for (const [input, ambiguous] of [[".vdl a", false], [".vdl a\n.vdl b", true]] as const) {
    await using folder = tempFolder();
    await using terminal = await run(folder.path, input);
    for (const { address } of terminal.seen.heard) {
      assert.equal(terminal.session.isAmbiguous!(address), ambiguous);
      terminal.session.tally!.closed(address, true);
    }
  }
});

Deno.test("a run ends when its requests have, and says whether each succeeded", async () => {
  await using folder = tempFolder();
  for (const [input, ending] of [["", "idle"], ["\n \n", "idle"], ["hello\n.vdlx", "succeeded"]]) {
    await using terminal = await run(folder.path, input);
    assert.equal(await terminal.ending(), ending);
  }
  for (const ok of [true, false]) {
    await using terminal = await run(folder.path, "talk\n  .vdl a\n.vdl b\n");
    const [first, second] = terminal.seen.heard;
    assert.deepEqual([first.text, first.address.message], [".vdl a", "2"]);
    terminal.session.tally!.closed(first.address, ok);
    await setImmediate();
    assert.equal(terminal.seen.ending, undefined);
    terminal.session.tally!.closed(second.address, true);
    assert.equal(await terminal.ending(), ok ? "succeeded" : "failed");
  }
});

Deno.test("an earlier run's request is waited for, and is made again if it never got out", async () => {
  await using folder = tempFolder();
  const left = [];
  for (const [input, failures] of [[".vdl published", 0], [".vdl cut\0short", Infinity]] as const) {
    await using terminal = await run(folder.path, input, { failures });
    left.push(terminal.seen.heard[0]);
  }
  await using terminal = await run(folder.path, "", { failures: 1 });
  await eventually(() => terminal.seen.heard.length === 2);
  assert.deepEqual(terminal.seen.heard, [left[1], left[1]]);
  terminal.session.tally!.closed(left[1].address, true);
  await setImmediate();
  assert.equal(terminal.seen.ending, undefined);
  terminal.session.tally!.closed(left[0].address, false);
  assert.equal(await terminal.ending(), "failed");
});

Deno.test("an earlier run's request that shows no sign of life is made again", async () => {
  await using folder = tempFolder();
  const first = await run(folder.path, ".vdl lost\n.vdl busy");
  await first[Symbol.asyncDispose]();
  const clock = new ManualClock();
  await using terminal = await run(folder.path, "", { clock });
  terminal.session.showProgress!(first.seen.heard[1].address, "Downloading");
  await clock.advance(59_000, setImmediate);
  assert.equal(terminal.seen.heard.length, 0);
  await clock.advance(600_000, setImmediate);
  assert.deepEqual(terminal.seen.heard, [first.seen.heard[0]]);
});

Deno.test("a text is printed once for its id, in any run, and is only ever text", async () => {
  await using folder = tempFolder();
  const outputs = [];
  for (const repeat of [false, true]) {
    await using terminal = await run(folder.path);
    const sent = await terminal.session.sendText(HERE, ".bless\n\x1b[2Jx", "id");
    assert.equal(sent.repeat, repeat);
    outputs.push(terminal.seen.output);
  }
  assert.deepEqual(outputs, ["› .bless\n\\u001b[2Jx\n", ""]);
});

Deno.test("a file is saved under its name, and never over a different one", async () => {
  await using folder = tempFolder();
  await using terminal = await run(folder.path, ".vdl keeps it open");
  const { session } = terminal;
  const downloads = join(folder.path, "downloads");
  const saved = () =>
    Object.fromEntries(
      readdirSync(downloads).map((it) => [it, readFileSync(join(downloads, it), "utf8")]),
    );
  mkdirSync(downloads);
  writeFileSync(join(downloads, "v.mp4"), "own");

  const files = await Promise.all(
    ["one", "two"].map((it) => upload(session, folder.path, "v.mp4", it)),
  );
  await Promise.all(files.map((file) => session.sendFiles(HERE, [file])));
  await session.sendFiles(HERE, [{ ...files[0], sendId: "again" }]);
  await session.sendFiles(HERE, [{ ...files[0], name: "../w.mp4", sendId: "renamed" }]);
  assert.deepEqual(saved(), {
    "v.mp4": "own",
    "v (2).mp4": "one",
    "v (3).mp4": "two",
    "w.mp4": "one",
  });
  const paths = ["v (2).mp4", "v (3).mp4", "v (2).mp4", "w.mp4"].map((it) => join(downloads, it));
  assert.equal(terminal.seen.output, paths.map((path) => `Saved ${path}\n`).join(""));

  writeFileSync(paths[1], "edited");
  assert.equal(readFileSync(files[1].path, "utf8"), "two", "a download is a copy of its own");
  await assert.rejects(session.sendFiles(HERE, [{ ...files[1], sendId: "new" }]), {
    fault: "stale",
  });

  const beaten = await upload(session, folder.path, "beaten.mp4", "three");
  await session.sendText(HERE, "Cancelled.", beaten.sendId);
  assert.equal((await session.sendFiles(HERE, [beaten])).repeat, true);
  session.tally!.closed(terminal.seen.heard[0].address, true);
  await terminal.ending();
  assert.equal(readdirSync(downloads).length, 4, "nothing is left of the file that lost");

  rmSync(downloads, { recursive: true });
  writeFileSync(downloads, "");
  await assert.rejects(upload(session, folder.path, "v.mp4", "x"), {
    advice: "I can't save that in DOWNLOADS_DIR, because it is not a folder.",
  });
});

Deno.test("progress is a bar on a terminal, and nothing in a pipe", async () => {
  await using folder = tempFolder();
  const outputs = [];
  for (const columns of [33, 0]) {
    await using terminal = await run(folder.path, "", { columns });
    terminal.session.showProgress!(HERE, "Downloading: 25%", 0.25);
    await terminal.session.sendText(HERE, "Done.", newId());
    terminal.session.tally!.closed(HERE, true);
    outputs.push(terminal.seen.output.split("\r\x1b[K"));
  }
  const bar = "█████░░░░░░░░░░░░░░░ Downloading\r";
  assert.deepEqual(outputs, [[bar, `Done.\n${bar}`, ""], ["Done.\n"]]);
});
