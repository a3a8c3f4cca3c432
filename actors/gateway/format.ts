/** The same for every reader, wherever the bot runs. */
export function formatTime(ms: number): string {
  return `${new Date(ms).toISOString().slice(0, 16).replace("T", " ")} UTC`;
}

export function formatBytes(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  const amount = bytes / 1024 ** power;
  return `${amount.toFixed(power > 0 && amount < 10 ? 1 : 0)} ${["B", "KiB", "MiB", "GiB"][power]}`;
}

export function formatSeconds(seconds: number): string {
  if (seconds < 100) return `${Math.ceil(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 100 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** The longest beginning of `text` within `limit` that ends on a character's boundary. */
export function cut(text: string, limit: number, size = (part: string) => part.length): string {
  if (size(text) <= limit) return text;
  let used = 0;
  for (const { segment, index } of new Intl.Segmenter().segment(text)) {
    if ((used += size(segment)) > limit) return text.slice(0, index);
  }
  return text;
}

/** Splits a text into messages, between lines where it can. */
export function paginate(text: string, limit: number): string[] {
  const pages: string[] = [];
  let rest = text.trim();
  while (rest.length > limit) {
    const lineEnd = rest.lastIndexOf("\n", limit);
    const end = lineEnd > 0 ? lineEnd : cut(rest.slice(0, 2 * limit), limit).length || limit;
    pages.push(rest.slice(0, end));
    rest = rest.slice(end).trimStart();
  }
  return [...pages, rest];
}
