import { join } from "node:path";
import process from "node:process";
import type { Chat } from "../../infra/chat/contract.ts";
import type { Device, Stream } from "../../infra/chat/terminal/device.ts";
import { terminalChat } from "../../infra/chat/terminal/mod.ts";
import { plainDevice } from "../../infra/chat/terminal/plain.ts";
import { lockFile } from "../../runtime/internal.ts";
import { Fatal } from "../../runtime/mod.ts";
import { write } from "../output.ts";
import type { App } from "./app.ts";

const EXIT_CODES = { succeeded: 0, failed: 1, idle: 2 };

const NOTHING_TO_DO = `There was no input, and no request is outstanding.

To download here:   echo '.vdl LINK' | galleon start
To use Telegram:    get an API id and hash at https://my.telegram.org, put them in .env as
                    TELEGRAM_ID and TELEGRAM_HASH, and run: galleon login

In a checkout, "galleon" is "deno task galleon".
`;

/** The terminal chat on this process's standard input and output. */
export async function standardStreamsChat(app: App): Promise<Chat> {
  const { settings, resources, exit } = app;
  const folder = join(settings.DATA_DIR, "gateway");
  if (!resources.use(lockFile(join(folder, "terminal.lock")))) {
    throw new Fatal(
      `Another terminal chat is using ${settings.DATA_DIR}. End it, or set another DATA_DIR.`,
    );
  }
  const device = await openDevice(app);
  if (Deno.stderr.isTerminal()) resources.use(app.divertLogs(device.aside));
  return resources.use(terminalChat({
    device,
    journalPath: join(folder, "terminal.db"),
    downloadsDir: settings.DOWNLOADS_DIR,
    onEnd(ending) {
      if (ending === "idle") write(Deno.stderr, NOTHING_TO_DO);
      exit(EXIT_CODES[ending]);
    },
  }));
}

async function openDevice({ resources, exit }: App): Promise<Device> {
  const typed = Deno.stdin.isTerminal();
  const output = streamOf(Deno.stdout);
  const plain = plainDevice({
    input: standardInput(),
    typed,
    output,
    errors: streamOf(Deno.stderr),
  });
  if (!typed || !Deno.stdout.isTerminal() || Deno.env.get("TERM") === "dumb") return plain;

  const { promptDevice } = await import("../../infra/chat/terminal/prompt.ts");
  return resources.use(promptDevice({
    input: process.stdin,
    output,
    after: plain,
    // As a signal, so that a second Ctrl-C counts as the second.
    interrupt: () => Deno.build.os === "windows" ? exit(0) : Deno.kill(Deno.pid, "SIGINT"),
  }));
}

/** Touches standard input only once it is read, which a prompt does in its own way. */
async function* standardInput(): AsyncGenerator<Uint8Array> {
  yield* Deno.stdin.readable;
}

function streamOf(stream: typeof Deno.stdout): Stream {
  return {
    // If the reader goes away, as `head` does, the files are still wanted.
    write: (text) => write(stream, text),
    columns: () => stream.isTerminal() ? Deno.consoleSize().columns || 80 : undefined,
  };
}
