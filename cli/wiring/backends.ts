import { join } from "node:path";
import {
  type Broker,
  rabbitBroker,
  redisStore,
  sqliteBroker,
  sqliteStore,
  type Store,
} from "../../runtime/mod.ts";
import type { Settings } from "../settings/mod.ts";

export interface Backends extends AsyncDisposable {
  readonly broker: Broker;
  readonly store: Store;
}

export async function openBackends(settings: Settings): Promise<Backends> {
  await using opening = new AsyncDisposableStack();
  const store = opening.use(await openStore(settings));
  const broker = opening.use(await openBroker(settings));
  const opened = opening.move();
  return { broker, store, [Symbol.asyncDispose]: () => opened.disposeAsync() };
}

/** RabbitMQ if it is set, and otherwise SQLite in DATA_DIR. */
export async function openBroker({ RABBITMQ_URL, NAMESPACE, DATA_DIR }: Settings): Promise<Broker> {
  if (!RABBITMQ_URL) return sqliteBroker(join(DATA_DIR, "mailboxes.db"));
  return await rabbitBroker(RABBITMQ_URL, { namespace: NAMESPACE }).catch(blame("RABBITMQ_URL"));
}

async function openStore({ REDIS_URL, NAMESPACE, DATA_DIR }: Settings): Promise<Store> {
  if (!REDIS_URL) return sqliteStore(join(DATA_DIR, "state.db"));
  return await redisStore(REDIS_URL, { namespace: NAMESPACE }).catch(blame("REDIS_URL"));
}

function blame(setting: string): (error: Error) => never {
  return (error) => {
    error.message += ` (${setting})`;
    throw error;
  };
}
