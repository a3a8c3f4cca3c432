import { abortable, backoffDelay, newId } from "../../../runtime/internal.ts";
import { type Clock, Fatal, logger, sleep } from "../../../runtime/mod.ts";
import type { Address, ChatSession, Incoming } from "../contract.ts";
import { finishing, GREETING, hintFor, resuming } from "./asides.ts";
import type { Device } from "./device.ts";
import type { Journal, Line } from "./journal.ts";
import type { Screen } from "./screen.ts";

const log = logger("terminal");
/** An earlier run's request that shows no sign of life for this long is made again. */
const SILENT_MS = 60_000;

export const PREFIXES = ["."];

/** `idle` means that there was no input, and nothing left from an earlier run. */
export type Ending = "succeeded" | "failed" | "idle";

type Hear = (message: Incoming) => Promise<void>;

/** One run's input and what becomes of it. It outlasts a restart of the Gateway. */
export interface Requests extends NonNullable<ChatSession["tally"]> {
  /** Resolves when input has ended and nothing is outstanding. Rejects if `signal` aborts. */
  serve(hear: Hear, signal: AbortSignal): Promise<Ending>;
  alive(at: Address): void;
  /** Whether an answer could be taken for that of another request. */
  isAmbiguous(at: Address): boolean;
}

export function requests(
  { lines, typed }: Pick<Device, "lines" | "typed">,
  { aside }: Pick<Screen, "aside">,
  journal: Journal,
  clock: Clock,
): Requests {
  const run = newId();
  const earlier = journal.outstanding();
  const silent = new Map(earlier.map((line) => [`${line.run}/${line.line}`, line]));
  const unheard: Line[] = earlier.filter(({ published }) => !published);
  // A line is written down once, or hearing it again could reopen what has just been answered.
  const noted = new WeakSet<Line>(earlier);
  let ending: Ending = earlier.length > 0 ? "succeeded" : "idle";
  let count = 0;
  let reading: Promise<boolean> | undefined;
  let hearing: { line: Line; opened: boolean } | undefined;
  let onIdle = (): void => {};
  let greeted = false;
  /** The latest request, if no other has been outstanding beside it. */
  let alone: Line | undefined;

  function greet(): void {
    greeted = true;
    if (typed) aside(GREETING);
    resuming(earlier.map(({ text }) => text)).forEach((text) => aside(text));
  }

  function hint({ text }: Line): void {
    const advice = hintFor(text, typed);
    if (advice) aside(advice);
  }

  async function read(): Promise<boolean> {
    const { done, value } = await lines.next();
    if (done) {
      const { length } = typed ? journal.outstanding() : [];
      if (length > 0) aside(finishing(length));
      return false;
    }
    const line = { run, line: String(++count), text: value.trim(), date: clock.now() };
    if (line.text && ending === "idle") ending = "succeeded";
    if (PREFIXES.some((prefix) => line.text.startsWith(prefix))) unheard.push(line);
    else hint(line);
    reading = undefined;
    return true;
  }

  async function give(line: Line, hear: Hear, signal: AbortSignal): Promise<void> {
    const { account } = journal;
    const address = { backend: "terminal", account, chat: line.run, message: line.line } as const;
    const from = { place: "saved", sender: account, fromSelf: true } as const;
    hearing = { line, opened: false };
    for (let failures = 1;; failures++) {
      try {
        await hear({ address, ...from, date: line.date, text: line.text, links: [], mentions: [] });
        break;
      } catch (error) {
        if (signal.aborted || error instanceof Fatal) throw error;
        if (failures === 1) log.warn("A command is not accepted yet, so it waits", { error });
        await sleep(backoffDelay({ minMs: 100, maxMs: 5000 }, failures), { signal, clock });
      }
    }
    if (hearing.opened) journal.published(line);
    // It was a request when it was typed, but is too old now, or no actor serves it.
    else if (journal.close(line)) ending = "failed";
    else hint(line);
  }

  return {
    async serve(hear, signal) {
      if (!greeted) greet();
      while (true) {
        for (; unheard.length > 0; unheard.shift()) await give(unheard[0], hear, signal);
        if (!await abortable(reading ??= read(), signal)) break;
      }
      while (!journal.isIdle()) {
        const idle = new AbortController();
        onIdle = () => idle.abort();
        await sleep(SILENT_MS, { signal: AbortSignal.any([signal, idle.signal]), clock }).catch(
          () => {},
        );
        signal.throwIfAborted();
        // Its messages may be on a broker that this run does not use. Asking twice does no harm.
        for (const [key, line] of silent) {
          silent.delete(key);
          await give(line, hear, signal);
        }
      }
      return ending;
    },
    opened() {
      if (!hearing) return;
      hearing.opened = true;
      if (noted.has(hearing.line)) return;
      alone = journal.isIdle() ? hearing.line : undefined;
      journal.open(hearing.line);
      noted.add(hearing.line);
    },
    closed({ chat, message = "" }, ok) {
      silent.delete(`${chat}/${message}`);
      if (journal.close({ run: chat, line: message }) && !ok) ending = "failed";
      if (journal.isIdle()) onIdle();
    },
    isAmbiguous: ({ chat, message }) => chat !== alone?.run || message !== alone.line,
    alive: ({ chat, message }) => void silent.delete(`${chat}/${message}`),
  };
}
