import { deadLetters, health } from "../../../runtime/mod.ts";
import type { Call } from "./call.ts";
import { reach } from "./upstream.ts";

export function alive(): Response {
  return Response.json({ status: "ok" });
}

/** Anyone may ask, so a refusal names the part at fault and nothing more. */
export async function ready({ broker, store }: Call): Promise<Response> {
  await Promise.all([reach("broker", broker.ping()), reach("store", store.ping())]);
  return Response.json({ status: "ok" });
}

export async function fleet({ broker, store }: Call): Promise<Response> {
  const [actors, dead_letters] = await Promise.all([
    reach("store", health({ broker, store })),
    // The tree is worth showing without it.
    reach("broker", deadLetters(broker).count()).catch(() => null),
  ]);
  return Response.json({
    actors: actors.map(({ name, up, depth, replicas }) => ({ name, up, depth, replicas })),
    dead_letters,
  });
}
