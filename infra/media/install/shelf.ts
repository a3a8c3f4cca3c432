import { join } from "node:path";
import { z } from "zod";
import { Fatal, sleep } from "../../../runtime/mod.ts";

const FORMAT = 1;
/** How long a replaced copy stays, for the jobs of any process that still use it. */
const KEEP_MS = 3 * 24 * 3600 * 1000;

const Copy = z.object({
  path: z.string(),
  version: z.string(),
  python: z.object({ executable: z.string(), modulePath: z.string().optional() }).optional(),
  /** Other files without which it cannot run, such as the Python that it was built on. */
  needs: z.array(z.string()).optional(),
});
export type Copy = z.infer<typeof Copy>;

const Pointer = z.object({ format: z.literal(FORMAT), folder: z.string(), copy: Copy });

/** Fills an empty folder with a copy that it has seen work, or declines by giving nothing. */
export type Build = (folder: string, current: Copy | undefined) => Promise<Copy | undefined>;

/**
 * Our own copies of one tool. Each has a folder that never changes once `current.json` names it, so
 * an install that fails or is killed leaves the copy in use as it was.
 */
export class Shelf {
  readonly #root: string;
  readonly #file: string;

  constructor(root: string) {
    this.#root = root;
    this.#file = join(root, "current.json");
  }

  async current(): Promise<Copy | undefined> {
    const copy = (await this.#pointer())?.copy;
    if (!copy) return undefined;
    const files = [copy.path, ...copy.needs ?? []];
    return await Promise.all(files.map((file) => Deno.stat(file))).then(
      () => copy,
      () => undefined,
    );
  }

  /** One process builds at a time, and is told what is current once its turn has come. */
  async replace(build: Build, signal?: AbortSignal): Promise<Copy | undefined> {
    await Deno.mkdir(this.#root, { recursive: true });
    using lock = await Deno.open(join(this.#root, "lock"), { create: true, write: true });
    while (!await lock.tryLock(true)) await sleep(200, { signal });

    const before = await this.#pointer();
    await this.#prune(before?.folder);
    const folder = `copy-${crypto.randomUUID().slice(0, 8)}`;
    const path = join(this.#root, folder);
    await Deno.mkdir(path);
    let copy: Copy | undefined;
    try {
      copy = await build(path, await this.current());
    } finally {
      if (!copy) await Deno.remove(path, { recursive: true }).catch(() => {});
    }
    if (!copy) return undefined;

    const now = new Date();
    if (before) await Deno.utime(join(this.#root, before.folder), now, now).catch(() => {});
    await Deno.writeTextFile(`${this.#file}.new`, JSON.stringify({ format: FORMAT, folder, copy }));
    await Deno.rename(`${this.#file}.new`, this.#file);
    return copy;
  }

  /** The current copy, built first if there is none. */
  async ensure(build: (folder: string) => Promise<Copy>, signal?: AbortSignal): Promise<Copy> {
    let found = await this.current();
    if (found) return found;
    const built = await this.replace(async (folder, current) => {
      found = current;
      return current ? undefined : await build(folder);
    }, signal);
    return (built ?? found)!;
  }

  async #pointer(): Promise<z.infer<typeof Pointer> | undefined> {
    const stored = await Deno.readTextFile(this.#file).then(JSON.parse).catch(() => undefined);
    if (stored?.format > FORMAT) {
      throw new Fatal(
        `${this.#file} is in format ${stored.format}, and this version reads up to ${FORMAT}. ` +
          `Upgrade, or delete that folder. It was not changed.`,
      );
    }
    return Pointer.safeParse(stored).data;
  }

  async #prune(current: string | undefined): Promise<void> {
    for await (const { name } of Deno.readDir(this.#root)) {
      if (!name.startsWith("copy-") || name === current) continue;
      const path = join(this.#root, name);
      const retired = (await Deno.stat(path)).mtime?.getTime() ?? Date.now();
      if (Date.now() - retired > KEEP_MS) {
        await Deno.remove(path, { recursive: true }).catch(() => {});
      }
    }
  }
}
