import type { z } from "zod";
import { deadline } from "../../../runtime/internal.ts";
import { AskError, HttpError, type QuestionType } from "../../../runtime/mod.ts";
import type { Call } from "./call.ts";

// Short, so that the page can say who is down while the owner is still looking.
const PATIENCE_MS = 4_000;

/** Asks an actor. Silence is a 503 and a failure a 502, each naming that actor. */
export async function askActor<Schema extends z.ZodType, Reply extends z.ZodType>(
  { ask }: Call,
  type: QuestionType<Schema, Reply>,
  payload: z.input<Schema>,
): Promise<z.output<Reply>> {
  const actor = type.type.split(".")[1];
  try {
    return await ask(type, payload, { timeoutMs: PATIENCE_MS });
  } catch (cause) {
    if (!(cause instanceof AskError)) throw unreachable("broker", cause);
    throw cause.reason === "timeout"
      ? new HttpError(503, `The ${actor} is not answering. It may be down or restarting.`)
      : new HttpError(502, `The ${actor} could not answer: ${cause.message}`, { cause });
  }
}

/** Waits for a back end, but not for as long as a broker would wait to reconnect. */
export async function reach<T>(name: string, work: Promise<T>): Promise<T> {
  try {
    return await deadline(work, PATIENCE_MS, () => new Error("No answer in time"));
  } catch (cause) {
    throw unreachable(name, cause);
  }
}

function unreachable(name: string, cause: unknown): HttpError {
  // A driver's own words may hold an address and a password, so they go to the log alone.
  return new HttpError(503, `The ${name} cannot be reached.`, { cause });
}
