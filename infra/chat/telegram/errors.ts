import { RPCError } from "teleproto/errors/index.js";
import { messageOf } from "../../../runtime/internal.ts";
import { ChatError, type ChatFault } from "../contract.ts";

const REVOKED =
  /^(AUTH_KEY_(UNREGISTERED|INVALID|DUPLICATED)|SESSION_(REVOKED|EXPIRED)|USER_DEACTIVATED)/;

const FAULTS: readonly (readonly [RegExp, ChatFault])[] = [
  [REVOKED, "offline"],
  [/^(RANDOM_ID_DUPLICATE|MSG_WAIT_(FAILED|TIMEOUT))$/, "offline"],
  [/^(FILE_REFERENCE_|FILE_ID_INVALID|DOCUMENT_INVALID|MEDIA_EMPTY)/, "stale"],
  [/^CHAT_SEND_(?!PLAIN)\w+_FORBIDDEN|^VOICE_MESSAGES_FORBIDDEN/, "no-media"],
  [/^CHAT_(\w+_)?(FORBIDDEN|RESTRICTED|ADMIN_REQUIRED|ID_INVALID)/, "forbidden"],
  [/^(CHANNEL_(PRIVATE|INVALID)|PEER_ID_INVALID|TOPIC_(CLOSED|DELETED))/, "forbidden"],
  [/^(USER_(IS_BLOCKED|IS_BOT|BANNED_IN_CHANNEL)|YOU_BLOCKED_USER)/, "forbidden"],
  [/^(INPUT_USER_DEACTIVATED|PRIVACY_PREMIUM_REQUIRED|ALLOW_PAYMENT_REQUIRED)/, "forbidden"],
];

/** Telegram's name for an error, such as `FLOOD_WAIT_30`. Empty if the error is not Telegram's. */
export function codeOf(error: unknown): string {
  if (error instanceof ChatError) return codeOf(error.cause);
  return error instanceof RPCError ? error.errorMessage : "";
}

export function isRevoked(error: unknown): boolean {
  return REVOKED.test(codeOf(error));
}

/** What a failed call means to its caller. With no answer from Telegram, the outcome is unknown. */
export function chatError(cause: unknown): ChatError {
  if (cause instanceof ChatError) return cause;
  if (!(cause instanceof RPCError)) {
    return new ChatError("offline", `Telegram did not answer: ${messageOf(cause)}`, { cause });
  }
  const message = `Telegram answered ${cause.errorMessage}.`;
  const [, seconds] = /_WAIT_(\d+)$/.exec(cause.errorMessage) ?? [];
  if (seconds) {
    return new ChatError("wait", message, { cause, retryAfterMs: Math.max(1, +seconds) * 1000 });
  }
  const [, known] = FAULTS.find(([pattern]) => pattern.test(cause.errorMessage)) ?? [];
  const passing = Math.abs(cause.code ?? 0) >= 500;
  return new ChatError(known ?? (passing ? "offline" : "other"), message, { cause });
}
