import { abortable } from "../clock.ts";

/** The requests of one broker that await an answer, by their parcel's id. */
export class Requests {
  readonly #waiting = new Map<string, (body: Uint8Array) => void>();

  async await(id: string, send: () => Promise<void>, signal: AbortSignal): Promise<Uint8Array> {
    const { promise, resolve, reject } = Promise.withResolvers<Uint8Array>();
    this.#waiting.set(id, resolve);
    try {
      signal.throwIfAborted();
      send().catch(reject);
      return await abortable(promise, signal);
    } finally {
      this.#waiting.delete(id);
    }
  }

  answer(id: string, body: Uint8Array): void {
    this.#waiting.get(id)?.(body);
  }
}
