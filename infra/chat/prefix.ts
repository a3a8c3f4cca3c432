// A chat may drop these from the start of a text, which would uncover a prefix behind them.
const UNSEEN = /^[\s\p{Cc}\p{M}\p{Default_Ignorable_Code_Point}\u2800\ufffc]+/u;

/**
 * Makes a text safe to send in the owner's name: it no longer begins with a command prefix.
 * The mark is visible because a chat may strip an invisible one. Apply it before cutting to length.
 */
export function defuse(text: string, prefixes: readonly string[]): string {
  const seen = text.replace(UNSEEN, "");
  return prefixes.some((prefix) => seen.startsWith(prefix)) ? `› ${seen}` : text;
}
