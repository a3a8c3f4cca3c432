/** A message that was being handled at this many crashes is taken to be their cause. */
export const MOST_CRASHES = 5;

/**
 * Where an actor's suspects wait. It is read one message at a time, so that a crash returns only
 * the suspect in hand, and not those that wait for their turn.
 */
export function suspectsOf(actor: string): string {
  return `runtime.suspects.${actor}`;
}

/** What to do with a delivery, given the crashes that it has been through. */
export type Verdict =
  | { do: "handle" | "handle-alone" }
  | { do: "set-aside" | "bury"; crashes: number };

/**
 * A broker counts a return against every message that a dying process held, not only the guilty
 * one. So one return is forgiven, and after two the message is set aside as a suspect with a count
 * of its own. Suspects are handled one at a time, which leaves no doubt about the next crash.
 */
export function judge(returns: number, crashes: number): Verdict {
  if (crashes === 0) return returns < 2 ? { do: "handle" } : { do: "set-aside", crashes: 2 };
  if (returns === 0) return { do: "handle-alone" };
  return { do: crashes + 1 < MOST_CRASHES ? "set-aside" : "bury", crashes: crashes + 1 };
}
