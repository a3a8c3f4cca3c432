export const REDACTED = "[redacted]";

/** Returns a text without its secrets. */
export type Redact = (text: string) => string;

const SECRET_WORDS = "password|passwd|passphrase|secret|token|signature|credentials?|" +
  "(?:api|access|secret|private|auth)[_-]?key|api[_-]?hash|session[_-]?id";
const SECRET_HEADERS = "authorization|cookies?";
// These are too common in prose to be looked for anywhere but in a name.
const SECRET_NAMES = "pass|pwd|auth|session|sig|dsn|jwt|hmac";
const SECRET_PARAMETERS = "key|lsig|policy|hash|hdnts|hdntl|hdnea|pot|sid|code";

const SECRET_FIELD = new RegExp(
  `(?:${SECRET_WORDS}|${SECRET_HEADERS}|(?:^|[_.-])(?:${SECRET_NAMES}))$`,
  "i",
);

/** Whether a field holds a secret, going by how its name ends: `bot_token`, not `token_count`. */
export function isSecretName(name: string): boolean {
  return SECRET_FIELD.test(name);
}

// The first group is kept and the rest is the secret. Each pattern begins with a literal or at a
// word's edge, so a long text costs time in proportion to its length.
const PATTERNS: readonly RegExp[] = [
  /(:\/\/[^\s:/?#@]*:)(?!\d+[?#])[^\s/]{1,512}(?=@)/g,
  /(:\/\/)[^\s:/?#@]+(?=@)/g,
  new RegExp(
    `((?:[?&;]|%3F|%26)(?:[\\w.-]{0,40}(?:${SECRET_WORDS})|${SECRET_NAMES}|${SECRET_PARAMETERS})` +
      `(?:=|%3D))[^\\s&#"'<>]+`,
    "gi",
  ),
  /(\/(?:l?sig|signature|token)\/)[^\s/?#"']{16,}/gi,
  /((?:authorization|cookie)\\?["']?(?:: ?|=))[^\r\n]+/gi,
  /(\b(?:Bearer|Basic) )(?=[a-z]{0,64}[A-Z\d_.~+/=-][\w.~+/=-])[\w.~+/=-]{8,}/g,
  new RegExp(`((?:${SECRET_WORDS})\\\\?["']? ?[:=] ?\\\\?")(?:[^"\\\\]|\\\\[^"])+`, "gi"),
  new RegExp(`((?:${SECRET_WORDS})'? ?[:=] ?')[^']+`, "gi"),
  new RegExp(`((?:${SECRET_WORDS})=|--password |password: )[^\\s&"']+`, "gi"),
  // A line of a cookies.txt file.
  /(\t(?:TRUE|FALSE)\t\d+\t[^\t\n]*\t)[^\r\n]+/g,
  // A bot's token, a JSON Web Token, an AWS key id, a Telegram string session and a PEM key.
  /((?<!\d)\d{6,12}:)[\w-]{35}(?![\w-])/g,
  /()(?<![\w-])eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*/g,
  /()\bA[KS]IA[A-Z\d]{16}\b/g,
  /()(?<![\w+/-])1[AB][\w+/-]{340,}={0,2}/g,
  /(PRIVATE KEY-----\s)[^-]+/g,
];

// Most texts are names and ids, which one look shows to be harmless.
const WORD = /^[a-z\d_.]*$/;
const SUSPECT = /[:=/\t]|%3D|Bearer |Basic |--|eyJ|A[KS]IA/i;
const SHORTEST_SESSION = 340;
const MOST_REMEMBERED = 256;

/** Removes `secrets`, also where they are escaped, and whatever has the shape of a secret. */
export function redactor(secrets: Iterable<string> = []): Redact {
  const known = knownSecrets(secrets);
  // Records repeat their texts, and each would go through all the patterns again.
  const harmless = new Set<string>();
  return (text) => {
    if (known) text = text.replace(known, REDACTED);
    const short = text.length < SHORTEST_SESSION;
    if (short && (WORD.test(text) || harmless.has(text) || !SUSPECT.test(text))) return text;
    const clean = PATTERNS.reduce((rest, pattern) => rest.replace(pattern, `$1${REDACTED}`), text);
    if (harmless.size >= MOST_REMEMBERED) harmless.clear();
    if (short && clean === text) harmless.add(text);
    return clean;
  };
}

function knownSecrets(secrets: Iterable<string>): RegExp | undefined {
  const forms = [...secrets].filter(Boolean).flatMap((secret) => [
    secret,
    encodeURIComponent(secret.toWellFormed()),
    JSON.stringify(secret).slice(1, -1),
  ]);
  if (forms.length === 0) return undefined;
  // The longest go first, as one may begin another. A short one counts only as a whole word, or a
  // password such as "1234" would eat pieces of every id.
  const choices = [...new Set(forms)].sort((a, b) => b.length - a.length).map((form) =>
    form.length < 8 ? `(?<![A-Za-z\\d])${RegExp.escape(form)}(?![A-Za-z\\d])` : RegExp.escape(form)
  );
  return new RegExp(choices.join("|"), "g");
}
