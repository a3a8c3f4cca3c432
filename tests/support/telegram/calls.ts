// Lets a call in, or not: logins, injected errors and held responses.
import type { Api } from "teleproto/tl/index.js";
import { type Caller, type Login, type Method, must, type Result, RpcFailure } from "./rpc.ts";

const WITHOUT_LOGIN = /^(auth\.|help\.GetConfig|account\.GetPassword)/;
const ON_ANY_CONNECTION = /^(upload\.|help\.GetConfig|auth\.BindTempAuthKey)/;
// A client that has just hung up may be heard again before its old socket is seen to close.
const CLOSING_MS = 1000;

/** A method's name, such as `messages.SendMedia`, or a pattern for several. */
export type Methods = string | RegExp;

export interface Hold {
  /** Resolves when the call has taken effect. Its response is still held. */
  readonly reached: Promise<void>;
  release(): void;
}

export interface Call {
  method: string;
  at: number;
  error?: string;
}

interface Rule {
  methods: Methods;
  left: number;
}

function takeRule<R extends Rule>(rules: R[], name: string): R | undefined {
  const rule = rules.find(({ methods, left }) =>
    left > 0 && (typeof methods === "string" ? methods === name : methods.test(name))
  );
  if (rule) rule.left--;
  return rule;
}

export function switchboard(methods: Method[], changed: () => void) {
  const table = new Map(methods);
  const calls: Call[] = [];
  const failures: (Rule & { error: RpcFailure })[] = [];
  const holds: (Rule & { reach(): void; released: Promise<void> })[] = [];

  async function becomeMain(login: Login, caller: Caller): Promise<void> {
    let timer;
    const patience = new Promise((resolve) => timer = setTimeout(resolve, CLOSING_MS));
    if (login.main) await Promise.race([login.main.closed, patience]);
    clearTimeout(timer);
    if (login.main && login.main !== caller) {
      login.revoked = "AUTH_KEY_DUPLICATED";
      return login.main.close();
    }
    login.main = caller;
    void caller.closed.then(() => login.main === caller && (login.main = undefined));
  }

  async function run(request: Api.AnyRequest, caller: Caller): Promise<Result> {
    const name = request.className;
    const { login, temporary } = caller.key;
    const isMain = !temporary || !ON_ANY_CONNECTION.test(name);
    if (login && isMain && login.main !== caller) await becomeMain(login, caller);
    must(login || name === "auth.BindTempAuthKey", "AUTH_KEY_PERM_EMPTY");
    if (!WITHOUT_LOGIN.test(name)) {
      must(!login?.revoked, login?.revoked ?? "");
      must(login?.authorized, "AUTH_KEY_UNREGISTERED");
    }
    const failure = takeRule(failures, name);
    if (failure) throw failure.error;
    const handler = table.get(request.constructor);
    must(handler, "INPUT_METHOD_INVALID");
    return handler(request as never, caller);
  }

  return {
    calls,

    async call(request: Api.AnyRequest, caller: Caller): Promise<Result> {
      const call: Call = { method: request.className, at: Date.now() };
      calls.push(call);
      const result = await run(request, caller).catch((error) => {
        call.error = error.message;
        throw error;
      }).finally(changed);
      const hold = takeRule(holds, call.method);
      hold?.reach();
      await hold?.released;
      return result;
    },

    /** Answers the next such call, or `times` of them, with this error. Returns what ends that. */
    fail(methods: Methods, error: string, options: { times?: number; code?: number } = {}) {
      const rule = {
        methods,
        left: options.times ?? 1,
        error: new RpcFailure(error, options.code),
      };
      failures.push(rule);
      return (): void => void (rule.left = 0);
    },

    /** Lets the next such call take effect, and keeps its response back. */
    hold(methods: Methods): Hold {
      const [reached, released] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
      holds.push({ methods, left: 1, reach: reached.resolve, released: released.promise });
      return { reached: reached.promise, release: released.resolve };
    },
  };
}
