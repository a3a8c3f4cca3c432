/**
 * Reads a text file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, and
 * otherwise as Latin-1 (Windows-1252). Every line of the result ends in `\n` alone.
 */
export function decodeText(bytes: Uint8Array): string {
  return decode(bytes).replaceAll("\uFEFF", "").replace(/\r+\n?/g, (ends) => {
    return ends.endsWith("\n") ? "\n" : "\n".repeat(ends.length);
  });
}

function decode(bytes: Uint8Array): string {
  const wide = utf16Order(bytes);
  if (wide) return new TextDecoder(wide).decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    const marked = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
    return new TextDecoder("windows-1252").decode(bytes.subarray(marked ? 3 : 0));
  }
}

function utf16Order([first, second]: Uint8Array): string | undefined {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  // With no mark, the zero half of a leading ASCII character gives the order away.
  if (first && second === 0) return "utf-16le";
  if (first === 0 && second) return "utf-16be";
  return undefined;
}
