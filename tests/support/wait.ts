/**
 * Asks until `probe` gives something truthy, and returns that. A probe that throws is asked again,
 * so it may hold assertions, as long as it ends by returning a value.
 */
export async function eventually<T>(
  probe: () => T | Promise<T>,
  { timeoutMs = 60_000, everyMs = 50, what }: {
    timeoutMs?: number;
    everyMs?: number;
    what?: string | (() => string);
  } = {},
): Promise<Exclude<Awaited<T>, false | null | undefined>> {
  const end = Date.now() + timeoutMs;
  for (let pause = 5;; pause = Math.min(pause * 2, everyMs)) {
    let cause: unknown;
    try {
      const found = await probe();
      if (found) return found as Exclude<Awaited<T>, false | null | undefined>;
    } catch (error) {
      if (error instanceof Hopeless) throw error;
      cause = error;
    }
    if (Date.now() > end) {
      const awaited = typeof what === "function" ? what() : what ?? String(probe);
      throw new Error(`Waited ${timeoutMs} ms for ${awaited}`, { cause });
    }
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}

/** Thrown by a probe to end the wait at once. */
export class Hopeless extends Error {
  override name = "Hopeless";
}
