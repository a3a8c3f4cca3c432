import { credentials, host, serverUrl } from "../address.ts";
import { group, port, secret } from "../fields.ts";

export const redis = group("Redis", {
  REDIS_URL: serverUrl(
    "Keeps the shared state on Redis instead of SQLite. Use rediss:// for TLS.",
    "redis",
    "redis://:password@localhost:6379/0",
  ),
  REDIS_HOST: host("In place of REDIS_URL, with the two settings that follow."),
  REDIS_PORT: port("The port on REDIS_HOST.", { default: 6379 }),
  REDIS_PASSWORD: secret("The password on REDIS_HOST, as it is, with no percent-encoding."),
}, ({ REDIS_HOST, REDIS_PORT, REDIS_PASSWORD }, { given, refuse }) => {
  if (!REDIS_HOST) return;
  if (given("REDIS_URL")) refuse("REDIS_HOST", "is set beside REDIS_URL. Remove one");
  return { REDIS_URL: `redis://${credentials("", REDIS_PASSWORD)}${REDIS_HOST}:${REDIS_PORT}` };
});
