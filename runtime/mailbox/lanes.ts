/** Work that holds a slot until it resolves: with a promise if it must run again after that. */
export type Turn = () => Promise<{ againAfter: Promise<void> } | void>;

/** Runs turns in the order given: so many at once, and one at a time for each key. */
export class Lanes {
  readonly #slots: number;
  readonly #ready: { key?: string; turn: Turn }[] = [];
  /** For each key that is taken, the turns behind the one that has it. */
  readonly #behind = new Map<string, Turn[]>();
  #busy = 0;
  #drained?: PromiseWithResolvers<void>;

  constructor(slots: number) {
    this.#slots = slots;
  }

  get busy(): number {
    return this.#busy;
  }

  /** `turn` must not reject. */
  add(key: string | undefined, turn: Turn): void {
    if (key !== undefined) {
      const line = this.#behind.get(key);
      if (line) return void line.push(turn);
      this.#behind.set(key, []);
    }
    this.#ready.push({ key, turn });
    this.#fill();
  }

  /** Starts no more turns, and resolves when those that are running have ended. */
  drain(): Promise<void> {
    this.#drained ??= Promise.withResolvers();
    this.#fill();
    return this.#drained.promise;
  }

  #fill(): void {
    if (this.#drained) return void (this.#busy === 0 && this.#drained.resolve());
    while (this.#busy < this.#slots && this.#ready.length > 0) {
      const entry = this.#ready.shift()!;
      this.#busy++;
      entry.turn().then((result) => {
        this.#busy--;
        if (!result) this.#pass(entry.key);
        else {
          result.againAfter.then(() => {
            this.#ready.push(entry);
            this.#fill();
          }, () => {});
        }
        this.#fill();
      });
    }
  }

  #pass(key: string | undefined): void {
    if (key === undefined) return;
    const turn = this.#behind.get(key)?.shift();
    if (turn) this.#ready.push({ key, turn });
    else this.#behind.delete(key);
  }
}
