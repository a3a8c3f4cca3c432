import { createHash, createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import type { Clock } from "../../runtime/mod.ts";

const SESSION_MS = 30 * 24 * 60 * 60 * 1000;

/**
 * Who may come in. A session is signed with the token, so it outlives a restart, works at every
 * replica, and ends when the token changes.
 */
export interface Access {
  /** A code for the printed address. It signs in once, so a copy in a journal is soon worthless. */
  readonly code: string;
  /** Whether this is the token or a live session. */
  admits(credential: string): boolean;
  /** Trades the token or the code for a session. A session cannot buy another. */
  signIn(credential: string): string | undefined;
}

export function access(token: string, clock: Pick<Clock, "now">): Access {
  const code = randomSecret();
  let codeUsed = false;
  const session = (expires: number): string =>
    `v1.${expires}.${createHmac("sha256", token).update(`v1.${expires}`).digest("base64url")}`;

  return {
    code,
    admits(credential) {
      const expires = Number(credential.split(".")[1]);
      return same(credential, token) ||
        (expires > clock.now() && same(credential, session(expires)));
    },
    signIn(credential) {
      if (!codeUsed && same(credential, code)) codeUsed = true;
      else if (!same(credential, token)) return undefined;
      return session(clock.now() + SESSION_MS);
    },
  };
}

export function randomSecret(): string {
  return randomBytes(24).toString("hex");
}

/** Takes the same time however much of a guess is right. */
function same(a: string, b: string): boolean {
  const digest = (text: string): Uint8Array => createHash("sha256").update(text).digest();
  return timingSafeEqual(digest(a), digest(b));
}
