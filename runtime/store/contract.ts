/**
 * Shared state: strings by table and key. Use it through `table`, which adds types and versions.
 *
 * An entry past its time to live is gone from every method. While the back end cannot be reached,
 * calls reject within a few seconds, and it recovers by itself.
 */
export interface Store extends AsyncDisposable {
  get(table: string, key: string): Promise<string | undefined>;
  /** Without `ttlMs` the entry stays, whatever it had before. */
  set(table: string, key: string, value: string, ttlMs?: number): Promise<void>;
  delete(table: string, key: string): Promise<void>;
  /**
   * Writes `next` only if the entry is `expected`, as one step for all processes, and says whether
   * it did. On either side, `undefined` means no entry.
   */
  swap(
    table: string,
    key: string,
    expected: string | undefined,
    next: string | undefined,
    ttlMs?: number,
  ): Promise<boolean>;
  /** A table's entries, in no order. Its cost depends on that table's size alone. */
  list(table: string): Promise<[key: string, value: string][]>;
  /** Rejects with the cause if the store cannot be used now. */
  ping(): Promise<void>;
}
