import { join } from "node:path";
import type { product, Running } from "../support/product.ts";

/** One process of the product with its own data folder, started again whenever it ends. */
export class Member {
  /** Every process that it has been, oldest first. */
  readonly lives: Running[] = [];
  /** The exit codes of those that ended without being told to. */
  readonly collapses: number[] = [];
  readonly dataDir: string;
  readonly #start: () => Running;
  #doomed?: Running;

  /** The role `galleon` is every actor in one process. */
  constructor(readonly name: string, readonly role: string, galleon: ReturnType<typeof product>) {
    const DATA_DIR = this.dataDir = join(galleon.folder, name);
    this.#start = () => galleon.start(role === "galleon" ? [] : [role], { env: { DATA_DIR } });
  }

  get process(): Running {
    return this.lives.at(-1)!;
  }

  async start(): Promise<void> {
    const life = this.#start();
    this.lives.push(life);
    await life.until(() => life.stderr.includes('"message":"Started '), {
      what: `the start of ${this.name}`,
    });
    life.exited.then((code) => {
      if (life === this.#doomed) return;
      this.collapses.push(code);
      this.start().catch(() => {/* Its requests go unanswered, which the judge reports. */});
    });
  }

  /** Returns its exit code. One that takes half a minute to stop is killed. */
  async stop(signal: Deno.Signal): Promise<number | undefined> {
    const life = this.#doomed = this.lives.at(-1);
    const impatience = setTimeout(() => life?.signal("SIGKILL"), 30_000);
    life?.signal("SIGCONT");
    return await life?.stop(signal).finally(() => clearTimeout(impatience));
  }
}
