/**
 * The Gateway stands between a chat and the other actors. It decides who may speak, turns their
 * commands into messages, and gives each item its one answer.
 *
 * @module
 */
import {
  type Actor,
  actor,
  DeadLettered,
  type Handling,
  type Middleware,
  on,
  sleep,
} from "../../runtime/mod.ts";
import { ChangeAccess } from "../messages/access.ts";
import { OwnerAlert, Reply, Silence, type Ticket } from "../messages/chat.ts";
import { AudioReady, DownloadFailed, DownloadProgress, VideoReady } from "../messages/downloads.ts";
import { changeLater } from "./access/change.ts";
import { alertOwner } from "./alerts.ts";
import { answer, endItem, reply, sayFailure } from "./answer.ts";
import { mourn } from "./dead_letters.ts";
import { deliver, MOST_LINGERING } from "./delivery/deliver.ts";
import { type Desk, type GatewayOptions, isMine, leaveForItsGateway, openDesk } from "./desk.ts";
import { waitOutChat } from "./faults.ts";
import { hear } from "./hear.ts";
import { caseOf, slotOf } from "./ids.ts";

export type { GatewayOptions };

const RENEW_DECLARATIONS_MS = 10_000;
/** Progress that waited longer than this in the mailbox is no longer true. */
const PROGRESS_KEEPS_MS = 60_000;

/** A file and an error for one item take turns, so that the second sees the first. */
const byItem = {
  orderBy: ({ request: { address, item } }: { request: Ticket }): string =>
    `${address.chat} ${address.message} ${slotOf(item)}`,
};

export function gateway(options: GatewayOptions): Actor {
  let desk: Desk;

  const onlyMine: Middleware = async (handling, next) => {
    const { message: { type, payload } } = handling as Handling<{ request?: Ticket }>;
    const address = payload.request?.address;
    if (!address || isMine(desk, address)) return await next();
    if (type !== DownloadProgress.type) leaveForItsGateway(address, handling);
  };

  return actor("gateway", [
    on(VideoReady, (_, handling) => deliver(desk, "video", handling), byItem),
    on(AudioReady, (_, handling) => deliver(desk, "audio", handling), byItem),
    on(DownloadFailed, (failure, { message }) => {
      const at = caseOf(failure.request, message);
      return answer(desk, at, () => sayFailure(desk, at, failure));
    }, byItem),
    on(Reply, (_, handling) => reply(desk, handling), byItem),
    on(Silence, ({ request }, { message }) => endItem(desk, caseOf(request, message), false)),
    on(DownloadProgress, async (step, { message, clock }) => {
      if (clock.now() - Date.parse(message.timestamp) > PROGRESS_KEEPS_MS) return;
      await desk.statuses.show(caseOf(step.request, message), step);
    }),
    on(ChangeAccess, (_, handling) => changeLater(desk.access, handling)),
    on(DeadLettered, (_, handling) => mourn(desk, handling)),
    on(OwnerAlert, (_, handling) => alertOwner(desk, handling), { orderBy: ({ topic }) => topic }),
  ], {
    concurrency: 2 * MOST_LINGERING,
    middleware: [onlyMine, waitOutChat],
    retry: { attempts: 7, backoff: { minMs: 1000, maxMs: 60_000 } },
    async setup(life) {
      const opened = desk = await openDesk(options, life);
      return async () => await opened[Symbol.asyncDispose]();
    },
    async run(life) {
      const opened = desk;
      const renew = async (): Promise<void> => {
        while (!life.signal.aborted) {
          await opened.declared.refresh();
          await sleep(RENEW_DECLARATIONS_MS, life).catch(() => {});
        }
      };
      await Promise.all([
        renew(),
        opened.session.listen((message) => hear(opened, message), life.signal),
      ]);
    },
  });
}
