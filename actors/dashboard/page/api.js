const SESSION = "galleon.session";
const PATIENCE_MS = 15_000;

/** A call that failed. `status` is 0 if the server was not reached, and `id` finds it in the log. */
export class ApiError extends Error {
  constructor(message, { status, id }) {
    super(message);
    this.status = status;
    this.id = id;
  }
}

export function newId() {
  // randomUUID is missing where the page is served over plain HTTP to another machine.
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/**
 * The API, as this browser's session sees it. The session is kept in localStorage, which belongs
 * to one origin: a cookie would be sent to every other port of this machine too.
 */
export function connect({ onSignOut }) {
  async function call(path, { method = "GET", body, poll, id = newId(), credential } = {}) {
    const headers = {
      authorization: `Bearer ${credential ?? localStorage.getItem(SESSION)}`,
      "x-correlation-id": id,
      ...poll && { "x-poll": "1" },
      ...body && { "content-type": "application/json" },
    };
    const response = await fetch(`api/${path}`, {
      method,
      headers,
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(PATIENCE_MS),
    }).catch(() => {
      throw new ApiError("Galleon cannot be reached. It may have stopped.", { status: 0, id });
    });
    const { status } = response;
    if (status === 204) return undefined;
    const answer = await response.json().catch(() => undefined);
    if (response.ok && answer) return answer;
    if (status === 401 && credential === undefined) signOut();
    throw new ApiError(answer?.error ?? `The answer (${status}) made no sense.`, { status, id });
  }

  function signOut() {
    localStorage.removeItem(SESSION);
    onSignOut();
  }

  return {
    call,
    signOut,
    signedIn: () => localStorage.getItem(SESSION) !== null,
    async signIn(token) {
      // What cannot go in a header is no token, and the server is the one to say so.
      const credential = token.trim().replace(/[^ -~]/g, "?");
      const { session } = await call("session", { method: "POST", credential });
      localStorage.setItem(SESSION, session);
    },
    /** Puts a fault in the bot's log under `id`. A report that fails is not reported in turn. */
    report(level, error, id) {
      const context = {
        view: location.hash.split("?")[0].slice(0, 100),
        status: error?.status,
        stack: error instanceof ApiError ? undefined : error?.stack?.slice(0, 1000),
      };
      const message = String(error?.message ?? error).slice(0, 500).trim() || "An unnamed error";
      call("log", { method: "POST", id, body: { level, message, context } }).catch(() => {});
    },
  };
}
