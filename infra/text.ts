/**
 * Reads a text file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark. Every
 * line of the result ends in `\n` alone. A legacy code page cannot be told from another, so what is
 * not ASCII in such a file becomes U+FFFD: harmless in a comment, and for the caller to refuse.
 */
export function decodeText(bytes: Uint8Array): string {
  const text = new TextDecoder(utf16Order(bytes) ?? "utf-8").decode(bytes);
  return text.replaceAll("\uFEFF", "").replace(/\r+\n?/g, (ends) => {
    return ends.endsWith("\n") ? "\n" : "\n".repeat(ends.length);
  });
}

function utf16Order([first, second]: Uint8Array): string | undefined {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  // With no mark, the zero half of a leading ASCII character gives the order away.
  if (first && second === 0) return "utf-16le";
  if (first === 0 && second) return "utf-16be";
  return undefined;
}
