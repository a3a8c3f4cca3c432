import type { Buffer } from "node:buffer";
import type { Api } from "teleproto/tl/index.js";

/** An error as Telegram sends it. */
export class RpcFailure extends Error {
  readonly code: number;

  constructor(text: string, code = codeOf(text)) {
    super(text);
    this.code = code;
  }
}

function codeOf(text: string): number {
  if (/_MIGRATE_/.test(text)) return 303;
  if (/^(FLOOD|SLOWMODE)_/.test(text)) return 420;
  if (text === "AUTH_KEY_DUPLICATED") return 406;
  if (/^(AUTH_KEY|SESSION|USER_DEACTIVATED)/.test(text)) return 401;
  if (/_FORBIDDEN$/.test(text)) return 403;
  return /^(INTERNAL|RPC_CALL_FAIL|RANDOM_ID_DUPLICATE)/.test(text) ? 500 : 400;
}

/** Answers the call with `error` unless the rule holds. */
export function must(rule: unknown, error: string): asserts rule {
  if (!rule) throw new RpcFailure(error);
}

export type Result = boolean | { getBytes(): Buffer } | Result[];

/** A permanent key, and what it may do. */
export interface Login {
  authorized: boolean;
  /** The error that ended it. */
  revoked?: string;
  /** The connection that gets its updates. */
  main?: Caller;
}

export interface Key {
  bytes: Buffer;
  temporary: boolean;
  /** Absent from a temporary key until it is bound. */
  login?: Login;
}

/** One client connection. */
export interface Caller {
  readonly key: Key;
  readonly closed: Promise<void>;
  /** Whether it has asked what it missed. */
  caughtUp?: boolean;
  push(updates: Api.TypeUpdates): void;
  close(): void;
}

export type Method = [type: unknown, run: (request: never, caller: Caller) => Result];

export function method<R>(
  type: new (args: never) => R,
  run: (request: R, caller: Caller) => Result,
): Method {
  return [type, run];
}
