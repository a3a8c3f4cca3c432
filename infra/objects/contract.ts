export interface StoredObject {
  key: string;
  size: number;
  /** The SHA-256 of its bytes, in hex. */
  digest: string;
  /** What `put` was given. */
  metadata: Record<string, unknown>;
}

/**
 * Files by key, such as `video/<hash>.mp4`. Bytes are streamed, never held whole in memory.
 *
 * An object appears whole, with its metadata, or not at all, and `put` replaces it the same way.
 * With a size limit, `put` removes the least recently used others.
 */
export interface ObjectStore extends AsyncDisposable {
  /** Counts as a use. */
  head(key: string): Promise<StoredObject | undefined>;
  /** The file at `path` stays, and must not be written to again: it may be linked, not copied. */
  put(
    key: string,
    path: string,
    options: { contentType: string; metadata?: Record<string, unknown>; signal?: AbortSignal },
  ): Promise<StoredObject>;
  /**
   * Makes the object appear whole at `path`, for reading only, and describes the bytes that are
   * there. A folder store links it where it can, so this is cheap.
   */
  get(
    key: string,
    path: string,
    options?: { signal?: AbortSignal },
  ): Promise<StoredObject | undefined>;
  delete(key: string): Promise<void>;
  /** A link that anyone can fetch until it expires. Only where the store can make one. */
  link?(key: string, options: { expiresInMs: number; fileName: string }): Promise<string>;
  /** Rejects with the cause if the store cannot be used now. */
  ping(): Promise<void>;
}
