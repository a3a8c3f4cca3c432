import { findProgram, runProgram, tempFolder } from "../programs.ts";
import { daemon, freePorts, owning } from "./daemon.ts";
import { certificates } from "./tls.ts";

export const hasRedis = findProgram("redis-server") !== undefined;

/** It keeps its data across `restart`. With `tls`, `url` is `rediss://`. */
export async function startRedis(options: { tls?: boolean; password?: string } = {}) {
  await using stack = new AsyncDisposableStack();
  const { path } = stack.use(tempFolder());
  const [plainPort, tlsPort] = freePorts(2);
  const tls = options.tls ? await certificates(path) : undefined;
  const settings = {
    bind: "127.0.0.1",
    port: plainPort,
    save: "",
    appendonly: "yes",
    requirepass: options.password ?? "",
    ...tls && {
      "tls-port": tlsPort,
      "tls-cert-file": tls.cert,
      "tls-key-file": tls.key,
      "tls-auth-clients": "no",
    },
  };
  const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]);
  const server = daemon("redis-server", args, {
    cwd: path,
    ready: (output) => output.includes("Ready to accept connections"),
  });
  stack.defer(server.kill);
  await server.start();

  const port = tls ? tlsPort : plainPort;
  const login = options.password ? `:${encodeURIComponent(options.password)}@` : "";
  const url = tls ? `rediss://${login}localhost:${port}` : `redis://${login}127.0.0.1:${port}`;
  /** Runs one command, and returns what `redis-cli` prints. */
  const command = (...words: string[]) =>
    runProgram("redis-cli", ["-h", "127.0.0.1", "-p", String(plainPort), ...words], {
      env: options.password ? { REDISCLI_AUTH: options.password } : {},
    });
  return owning(stack, {
    ...server,
    url,
    port,
    namespace: "galleon",
    env: { REDIS_URL: url, ...tls?.env } as Record<string, string>,
    ca: tls?.ca,
    caFile: tls?.caFile,
    command,
    flush: async () => void await command("FLUSHALL"),
  });
}

/** Redis starts in milliseconds, so there is nothing to gain by sharing one. */
export const sharedRedis = () => startRedis();
