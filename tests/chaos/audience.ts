/**
 * The users. It sends a plan's requests so that every one of them is provably permitted: no request
 * is ever excused as not accepted.
 */
import { setTimeout as sleep } from "node:timers/promises";
import type { Message, Peer } from "../support/telegram/mod.ts";
import { isStatus } from "./judge.ts";
import { CAST, type Request } from "./plan.ts";
import type { Stage } from "./stage.ts";

/** A message that was sent. One without a `request` is an owner's grant, or a marker. */
export interface Said {
  message: Message;
  request?: Request;
}

export class Audience {
  readonly said: Said[] = [];
  readonly #stage: Stage;
  readonly #requests: Request[];
  readonly #patienceMs: number;
  readonly #messages = new Map<number, Message>();
  /** The requests of guests, while they hold back. */
  #held?: number[];
  #answers = new Map<string, number>();
  #counted = 0;

  constructor(stage: Stage, requests: Request[], patienceMs: number) {
    [this.#stage, this.#requests, this.#patienceMs] = [stage, requests, patienceMs];
  }

  send(index: number): void {
    const { tg, users, groups, catalogue } = this.#stage;
    const request = this.#requests[index];
    if (this.#held && request.user >= CAST.owners) return void this.#held.push(index);
    const from = users[request.user];
    const chat = request.group === undefined ? from : groups[request.group];
    const replyTo = this.#messages.get(request.cancels ?? -1);
    const message = tg.say(chat, catalogue.textOf(request), { from, replyTo });
    this.#messages.set(index, message);
    this.said.push({ message, request });
  }

  /** What seems to lack an answer. It only sets the pace: the judge does its own counting. */
  waiting(): Said[] {
    const { sent } = this.#stage.tg;
    for (const answer of sent.slice(this.#counted)) {
      const key = `${answer.chat.chat} ${answer.replyTo}`;
      const continues = /\(part (?!1 )\d+ of/.test(answer.text);
      if (isStatus(answer) || continues) continue;
      this.#answers.set(key, (this.#answers.get(key) ?? 0) + 1);
    }
    this.#counted = sent.length;
    return this.said.filter(({ message, request }) =>
      (this.#answers.get(`${message.chat.chat} ${message.id}`) ?? 0) < (request?.links.length || 1)
    );
  }

  /** Waits for `done`. Gives up, with false, once the bot has sent nothing for too long. */
  async waitFor(done: () => boolean): Promise<boolean> {
    const { sent } = this.#stage.tg;
    for (let [count, since] = [0, Date.now()]; !done(); await sleep(50)) {
      if (sent.length > count) [count, since] = [sent.length, Date.now()];
      if (Date.now() - since > this.#patienceMs) return false;
    }
    return true;
  }

  /** Grants every guest access, and waits until the bot has confirmed it. */
  grant(): Promise<void> {
    const { tg, users, groups } = this.#stage;
    const blessed = users.slice(CAST.owners, CAST.owners + CAST.blessed);
    return this.#command([
      ...groups.map((group): [Peer, string] => [group, ".grace"]),
      ...blessed.map(({ username }): [Peer, string] => [tg.me, `.bless @${username}`]),
    ]);
  }

  /**
   * While the store is down or empty, only owners are served. So guests hold back during `work`.
   * Each series of updates is heard in order, so the answer to a marker shows that all which they
   * sent before has been heard. Afterwards, the answer to a grant shows that the store is back.
   */
  async withoutGuests<T>(work: () => Promise<T>): Promise<T> {
    const held: number[] = this.#held = [];
    try {
      await this.#command(this.#stage.groups.map((group) => [group, ".whoami"]));
      const result = await work();
      await this.grant();
      return result;
    } finally {
      this.#held = undefined;
      held.forEach((index) => this.send(index));
    }
  }

  async #command(commands: [Peer, string][]): Promise<void> {
    const said = commands.map(([chat, text]) => ({ message: this.#stage.tg.say(chat, text) }));
    this.said.push(...said);
    if (await this.waitFor(() => !this.waiting().some((one) => said.includes(one)))) return;
    throw new Error(`An owner's ${commands[0][1]} got no answer.`);
  }
}
