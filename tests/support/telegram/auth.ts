// Logging in: by phone, by QR code and by a bot's token, with the two-step password (SRP).
import { Buffer } from "node:buffer";
import { pbkdf2Sync, randomBytes } from "node:crypto";
import { Api } from "teleproto/tl/index.js";
import {
  bigEndian,
  littleEndian,
  power,
  randomLong,
  seconds,
  sha256,
  toBig,
  xor,
} from "./bytes.ts";
import { GENERATOR, PRIME } from "./handshake.ts";
import { type Caller, type Key, type Login, type Method, method, must } from "./rpc.ts";
import { userShape } from "./shapes.ts";
import type { World } from "./world.ts";

export interface Credentials {
  apiId: number;
  apiHash: string;
  phone: string;
  /** The code that Telegram would send. */
  code: string;
  botToken: string;
}

const padded = (value: bigint) => bigEndian(value, 256);

/** One round of https://core.telegram.org/api/srp. */
function challenge(password: string) {
  const [salt1, salt2] = [randomBytes(40), randomBytes(16)];
  const [p, g] = [padded(PRIME), padded(GENERATOR)];
  const salted = (data: Buffer, salt: Buffer) => sha256(salt, data, salt);
  const first = salted(salted(Buffer.from(password), salt1), salt2);
  const x = toBig(salted(pbkdf2Sync(first, salt1, 100_000, 64, "sha512"), salt2));
  const verifier = power(GENERATOR, x, PRIME);
  const secret = toBig(randomBytes(32));
  const B = padded((toBig(sha256(p, g)) * verifier + power(GENERATOR, secret, PRIME)) % PRIME);
  return {
    offer: new Api.account.Password({
      hasPassword: true,
      hint: "the usual",
      srp_B: B,
      srpId: randomLong(),
      currentAlgo: new Api.PasswordKdfAlgoSHA256SHA256PBKDF2HMACSHA512iter100000SHA256ModPow({
        salt1,
        salt2,
        p,
        g: Number(GENERATOR),
      }),
      newAlgo: new Api.PasswordKdfAlgoUnknown(),
      newSecureAlgo: new Api.SecurePasswordKdfAlgoUnknown(),
      secureRandom: randomBytes(32),
    }),
    accepts({ A, M1 }: Api.InputCheckPasswordSRP): boolean {
      const base = toBig(A) * power(verifier, toBig(sha256(A, B)), PRIME) % PRIME;
      const shared = sha256(padded(power(base, secret, PRIME)));
      const group = xor(sha256(p), sha256(g));
      return sha256(group, sha256(salt1), sha256(salt2), A, B, shared).equals(M1);
    },
  };
}

export function auth(world: World, keys: Map<string, Key>, credentials: Credentials) {
  const { password } = world.options;
  const tokens = new Map<string, Caller>();
  const scanned = new Set<Caller>();
  const halfway = new Map<Login, ReturnType<typeof challenge> | undefined>();

  function checkApp({ apiId, apiHash }: { apiId: number; apiHash: string }): void {
    must(apiId === credentials.apiId && apiHash === credentials.apiHash, "API_ID_INVALID");
  }

  function admit({ key }: Caller): Api.auth.Authorization {
    key.login!.authorized = true;
    return new Api.auth.Authorization({ user: userShape(world, world.me) });
  }

  function admitUnlessPassword(caller: Caller): Api.auth.Authorization {
    if (password) halfway.set(caller.key.login!, undefined);
    must(!password, "SESSION_PASSWORD_NEEDED");
    return admit(caller);
  }

  const methods: Method[] = [
    method(Api.auth.SendCode, (request) => {
      checkApp(request);
      must(request.phoneNumber === credentials.phone.replace("+", ""), "PHONE_NUMBER_INVALID");
      const type = new Api.auth.SentCodeTypeApp({ length: credentials.code.length });
      return new Api.auth.SentCode({ type, phoneCodeHash: "sent" });
    }),
    method(Api.auth.SignIn, ({ phoneCodeHash, phoneCode }, caller) => {
      must(phoneCodeHash === "sent", "PHONE_CODE_EXPIRED");
      must(phoneCode === credentials.code, "PHONE_CODE_INVALID");
      return admitUnlessPassword(caller);
    }),
    method(Api.auth.ExportLoginToken, (request, caller) => {
      checkApp(request);
      if (scanned.has(caller)) {
        return new Api.auth.LoginTokenSuccess({ authorization: admitUnlessPassword(caller) });
      }
      const token = randomBytes(32);
      tokens.set(`tg://login?token=${token.toString("base64url")}`, caller);
      return new Api.auth.LoginToken({ token, expires: seconds() + 30 });
    }),
    method(Api.account.GetPassword, (_, { key }) => {
      must(halfway.has(key.login!), "AUTH_KEY_UNREGISTERED");
      const round = challenge(password!);
      halfway.set(key.login!, round);
      return round.offer;
    }),
    method(Api.auth.CheckPassword, ({ password: proof }, caller) => {
      const round = halfway.get(caller.key.login!);
      must(proof instanceof Api.InputCheckPasswordSRP, "PASSWORD_HASH_INVALID");
      must(round?.offer.srpId?.equals(proof.srpId), "SRP_ID_INVALID");
      halfway.set(caller.key.login!, undefined);
      must(round!.accepts(proof), "PASSWORD_HASH_INVALID");
      return admit(caller);
    }),
    method(Api.auth.ImportBotAuthorization, (request, caller) => {
      checkApp(request);
      must(
        world.options.bot && request.botAuthToken === credentials.botToken,
        "ACCESS_TOKEN_INVALID",
      );
      return admit(caller);
    }),
    method(Api.auth.BindTempAuthKey, ({ permAuthKeyId, encryptedMessage }, { key }) => {
      const id = littleEndian(permAuthKeyId);
      const permanent = keys.get(id.toString("hex"));
      must(key.temporary, "TEMP_AUTH_KEY_EMPTY");
      must(permanent && encryptedMessage.subarray(0, 8).equals(id), "ENCRYPTED_MESSAGE_INVALID");
      key.login = permanent.login;
      return true;
    }),
  ];

  /** Scans the QR code that holds this link, as the account's phone would. */
  function scan(link: string): void {
    const caller = tokens.get(link);
    must(caller, "AUTH_TOKEN_INVALID");
    scanned.add(caller);
    caller.push(new Api.UpdateShort({ update: new Api.UpdateLoginToken(), date: seconds() }));
  }

  return { methods, scan, codes: (): string[] => [...tokens.keys()] };
}
