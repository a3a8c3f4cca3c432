/** The verdict on a campaign's chats. It knows only what was asked and what Telegram holds. */
import type { Message, StoredFile } from "../support/telegram/mod.ts";
import type { Said } from "./audience.ts";
import { type Expected, type Identity, nameOf } from "./catalogue.ts";
import type { Link } from "./plan.ts";

export interface Evidence {
  said: readonly Said[];
  /** All that the bot sent, with what it has since deleted. */
  sent: readonly Message[];
  /** Saved Messages, where the owner's alerts go. */
  saved: Message["chat"];
  expected(link: Link): Expected;
  identity(file: StoredFile): Identity;
}

export interface Verdict {
  /** How the items were answered. A `.cancel` is an item too, and its answer is a reply. */
  tally: Record<"items" | "files" | "errors" | "cancelled" | "replies", number>;
  violations: string[];
}

const STATUS =
  /^(Item \d+ of \d+\. )?(Queued|Number \d+ in the queue|Waiting to try again|Downloading|Converting|Uploading)(:|$)/;
const CANCELLED = /^That download was cancelled\./;
const CANCEL_REPLY = /^Done[.,]|nothing to cancel\.$/;
const OWNER_REPLY = /is graced|is blessed|^You are blessed/;
/** How much the sound of one part may differ in length from its share of the source. */
const SLACK_SECONDS = 0.25;

export const isStatus = ({ file, text }: Message): boolean => !file && STATUS.test(text);

export function judge(evidence: Evidence): Verdict {
  const { said, sent, saved } = evidence;
  const verdict: Verdict = {
    tally: { items: 0, files: 0, errors: 0, cancelled: 0, replies: 0 },
    violations: [],
  };
  const replies = Map.groupBy(sent, ({ chat, replyTo }) => `${chat.chat} ${replyTo}`);
  const withdrawn = new Set(
    said.filter(({ request }) => request?.command === "cancel")
      .map(({ message }) => `${message.chat.chat} ${message.replyTo}`),
  );
  for (const { message, request } of said) {
    const key = `${message.chat.chat} ${message.id}`;
    const one = { request, replies: replies.get(key) ?? [], withdrawn: withdrawn.has(key) };
    replies.delete(key);
    for (const what of judgeRequest(evidence, one, verdict.tally)) {
      verdict.violations.push(`${what}: ${key} "${message.text}"`);
    }
  }
  for (const { chat, file, text, replyTo } of [...replies.values()].flat()) {
    const isAlert = chat === saved && !file && replyTo === undefined;
    if (!isAlert) verdict.violations.push(`a message that answers nothing: ${chat.chat} "${text}"`);
  }
  return verdict;
}

/** Pairs each item with one answer. Returns what is wrong, and counts the rest in `tally`. */
function judgeRequest(
  { expected, identity }: Evidence,
  { request, replies, withdrawn }: Pick<Said, "request"> & {
    replies: Message[];
    withdrawn: boolean;
  },
  tally: Verdict["tally"],
): string[] {
  const wrong: string[] = [];
  const answers = replies.filter((one) => !isStatus(one));
  if (replies.some((one) => isStatus(one) && !one.deleted)) wrong.push("a status was left");
  if (answers.some(({ deleted, earlier }) => deleted || earlier.length > 0)) {
    wrong.push("an answer was deleted or edited");
  }

  /** Takes out the first answer that passes. */
  function take(test: (answer: Message) => unknown): Message | undefined {
    const at = answers.findIndex(test);
    return at < 0 ? undefined : answers.splice(at, 1)[0];
  }
  const takeText = (pattern: RegExp) => take(({ file, text }) => !file && pattern.test(text));

  /** Takes out one copy of the link's file, or of each of its parts. */
  function takeFile(link: Link, { kind, seconds }: Exclude<Expected, { error: RegExp }>): boolean {
    const part = (number: number) =>
      take(({ file, text }) =>
        file?.[kind] && identity(file).link === nameOf(link) && partOf(text).number === number
      );
    const first = part(1);
    if (!first) return false;
    const rest = Array.from({ length: partOf(first.text).count - 1 }, (_, at) => part(at + 2));
    const parts = [first, ...rest].filter((one) => one !== undefined);
    const length = parts.reduce((sum, { file }) => sum + (identity(file!).seconds ?? 0), 0);
    if (rest.includes(undefined)) wrong.push("a part is missing");
    else if (seconds && Math.abs(length - seconds) > SLACK_SECONDS * parts.length) {
      wrong.push(`a file has the wrong length (${length} s for ${seconds} s)`);
    }
    return true;
  }

  function takeAnswer(link: Link): keyof typeof tally | undefined {
    const due = expected(link);
    if ("error" in due && takeText(due.error)) return "errors";
    if ("kind" in due && takeFile(link, due)) return "files";
    if (withdrawn && takeText(CANCELLED)) return "cancelled";
  }

  const outcomes = request?.links.length
    ? request.links.map(takeAnswer)
    : [takeText(request ? CANCEL_REPLY : OWNER_REPLY) && "replies" as const];
  for (const outcome of request ? outcomes : []) {
    tally.items++;
    if (outcome) tally[outcome]++;
  }
  let unanswered = outcomes.filter((outcome) => !outcome).length;
  for (const { file, text } of answers) {
    const what = file ? `the file of ${identity(file).link ?? "no link"}` : `"${text}"`;
    if (unanswered-- <= 0) wrong.push(`an answer too many (${what})`);
    else wrong.push(`${file ? "a wrong file" : "an undeserved error"} (${what})`);
  }
  while (unanswered-- > 0) wrong.push("no answer");
  return wrong;
}

function partOf(caption: string): { number: number; count: number } {
  const [, number = 1, count = 1] = /\(part (\d+) of (\d+)\)/.exec(caption) ?? [];
  return { number: Number(number), count: Number(count) };
}
