/**
 * The terminal as a chat. Each line of input is a message from the owner.
 *
 * @module
 */
import { systemClock } from "../../../runtime/internal.ts";
import type { Clock } from "../../../runtime/mod.ts";
import type { Address, Chat, ChatSession, OutgoingFile, Sent } from "../contract.ts";
import { defuse } from "../prefix.ts";
import { leaving } from "./asides.ts";
import type { Device } from "./device.ts";
import { downloadsFolder } from "./downloads.ts";
import { openJournal } from "./journal.ts";
import { type Ending, PREFIXES, requests } from "./requests.ts";
import { screen } from "./screen.ts";

interface TerminalOptions {
  device: Device;
  /** The SQLite file for what it must remember. Only one process may use it at a time. */
  journalPath: string;
  downloadsDir: string;
  /** Called when input has ended and every request has had its answer. */
  onEnd(ending: Ending): void;
  clock?: Clock;
}

export function terminalChat(options: TerminalOptions): Chat & Disposable {
  const journal = openJournal(options.journalPath);
  const downloads = downloadsFolder(options.downloadsDir, journal);
  const display = screen(options.device);
  const asked = requests(options.device, display, journal, options.clock ?? systemClock);
  const keyOf = ({ chat, message }: Address): string => `${chat}/${message}`;
  let saving: Promise<unknown> = Promise.resolve();

  // Printed first: a crash between the two steps then repeats a line, and cannot lose one.
  function show(text: string, sendId: string): Sent {
    if (journal.wasShown(sendId)) return { repeat: true };
    display.print(defuse(text, PREFIXES));
    journal.noteShown(sendId);
    return { repeat: false };
  }

  async function save(files: OutgoingFile[]): Promise<Sent> {
    const fresh = files.filter(({ sendId }) => !journal.wasShown(sendId));
    for (const { handle, name, sendId } of fresh) {
      show(`Saved ${await downloads.save(handle, name)}`, sendId);
    }
    return { repeat: fresh.length === 0 };
  }

  const session: ChatSession = {
    account: journal.account,
    prefixes: PREFIXES,
    async listen(hear, signal) {
      try {
        const ending = await asked.serve(hear, signal);
        await downloads.sweep();
        options.onEnd(ending);
      } catch (error) {
        if (!signal.aborted) throw error;
      }
    },
    sendText: (_, text, sendId) => Promise.try(show, text, sendId),
    upload: (_, file) => downloads.stage(file),
    sendFiles(_, files) {
      const sent = saving.then(() => save(files));
      saving = sent.catch(() => {});
      return sent;
    },
    // What is printed stays as it is, and nobody else is here.
    edit: () => Promise.resolve(),
    delete: () => Promise.resolve(),
    resolve: () => Promise.resolve(undefined),
    ownerAddress: () => Promise.resolve(undefined),
    showProgress(at, text, fraction) {
      asked.alive(at);
      display.progress(keyOf(at), text, fraction);
    },
    isAmbiguous: asked.isAmbiguous,
    tally: {
      opened: asked.opened,
      closed(at, ok) {
        display.endProgress(keyOf(at));
        asked.closed(at, ok);
      },
    },
    [Symbol.asyncDispose]: () => Promise.try(display.clear),
  };

  return {
    backend: "terminal",
    connect: () => downloads.sweep().then(() => session),
    [Symbol.dispose]() {
      using closing = journal;
      const { length } = closing.outstanding();
      if (length > 0) display.aside(leaving(length));
    },
  };
}
