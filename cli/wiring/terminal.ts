import { join } from "node:path";
import type { Chat } from "../../infra/chat/contract.ts";
import { terminalChat } from "../../infra/chat/terminal/mod.ts";
import { Fatal, lockFile } from "../../runtime/mod.ts";
import { write } from "../output.ts";
import type { App } from "./app.ts";

const EXIT_CODES = { succeeded: 0, failed: 1, idle: 2 };

const GREETING = "This terminal is the chat. Type .vdl LINK, .adl LINK or .help. Ctrl-D ends it.\n";

const NOTHING_TO_DO = `There was no input, and no request is outstanding.

To download here:   echo '.vdl LINK' | galleon start
To use Telegram:    get an API id and hash at https://my.telegram.org, put them in .env as
                    TELEGRAM_ID and TELEGRAM_HASH, and run: galleon login

In a checkout, "galleon" is "deno task galleon".
`;

/** The terminal chat on this process's standard input and output. */
export function standardStreamsChat({ settings, resources, exit }: App): Chat {
  const folder = join(settings.DATA_DIR, "gateway");
  if (!resources.use(lockFile(join(folder, "terminal.lock")))) {
    throw new Fatal(
      `Another terminal chat is using ${settings.DATA_DIR}. End it, or set another DATA_DIR.`,
    );
  }
  return resources.use(terminalChat({
    input: typed(),
    // If the reader goes away, as `head` does, the files are still wanted.
    output: { write: (text) => write(Deno.stdout, text), columns },
    journalPath: join(folder, "terminal.db"),
    downloadsDir: settings.DOWNLOADS_DIR,
    onEnd(ending) {
      if (ending === "idle") write(Deno.stderr, NOTHING_TO_DO);
      exit(EXIT_CODES[ending]);
    },
  }));
}

async function* typed(): AsyncGenerator<Uint8Array> {
  if (Deno.stdin.isTerminal()) write(Deno.stderr, GREETING);
  yield* Deno.stdin.readable;
}

function columns(): number | undefined {
  return Deno.stdout.isTerminal() ? Deno.consoleSize().columns || 80 : undefined;
}
