import type { ObjectStore } from "../../infra/objects/contract.ts";
import type { Broker, Store } from "../../runtime/mod.ts";
import type { Settings } from "../settings/mod.ts";

/** What every service is wired from. */
export interface App {
  readonly settings: Settings;
  readonly broker: Broker;
  readonly store: Store;
  /** Opened on first use. */
  objects(): Promise<ObjectStore>;
  /** The services that run in this process. */
  readonly services: readonly string[];
  /** What is given to it is closed after the actors have stopped. */
  readonly resources: AsyncDisposableStack;
  /** Makes a thing once, for all services of this process. */
  shared<T>(make: (app: App) => T): T;
  /** Gives the lines that are logged to standard error to `show` instead, until disposed of. */
  divertLogs(show: (text: string) => void): Disposable;
  /** Stops the process in good order, with this exit code. */
  exit(code: number): void;
}
