import type { GatewayOptions } from "../../../actors/gateway/mod.ts";
import { ChatCommand } from "../../../actors/messages.ts";
import type { Message, Peer, SayOptions, TelegramOptions } from "../../support/telegram/mod.ts";
import { telegramRig } from "../../support/telegram/rig.ts";
import { gatewayRig, LINK } from "./rig.ts";

/** The Gateway on the test kit, with the real Telegram client and the local server. */
export async function botRig(options: Partial<GatewayOptions> = {}, server: TelegramOptions = {}) {
  await using stack = new AsyncDisposableStack();
  const { tg, chat } = stack.use(await telegramRig(server));
  const rig = stack.use(
    await gatewayRig((clock) => chat({ clock, admins: options.owners ?? [] }), options),
  );
  const { kit } = rig;
  await tg.listening();

  const say = (where: Peer, text: string, said: SayOptions = {}) =>
    tg.say(where, text, { date: kit.clock.now(), ...said });
  const isFor =
    (message: Message) => ({ payload }: { payload: { request: { address: object } } }) => {
      const { chat, message: id } = payload.request.address as Record<string, string>;
      return chat === message.chat.chat && id === String(message.id);
    };

  /** Resolves when all that was said in this chat has been dealt with, since a chat keeps order. */
  async function settle(where: Peer) {
    await kit.next(ChatCommand, isFor(say(where, ".ping", { from: tg.me })));
    await kit.idle();
  }

  const owned = stack.move();
  return {
    ...rig,
    ...{ tg, say, settle },
    /** Says a command that the Gateway answers itself, and returns the answer. */
    async ask(where: Peer, text: string, said?: SayOptions) {
      const answer = await tg.answer(say(where, text, said));
      await kit.idle();
      return answer.text;
    },
    /** Makes a request, and returns its message and the command that was published. */
    async request(where = tg.me, said?: SayOptions, text = `.vdl ${LINK}`) {
      const message = say(where, text, said);
      return { message, command: await kit.next(ChatCommand, isFor(message)) };
    },
    /** Whether a request from this sender gets past the Gateway. */
    async admits(where: Peer, from: SayOptions["from"], text = `.vdl ${LINK}`) {
      const message = say(where, text, { from });
      await settle(where);
      return kit.heard(ChatCommand).some(isFor(message));
    },
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}
