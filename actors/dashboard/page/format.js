export function duration(ms) {
  if (ms > 0 && ms < 1) return "<1 ms";
  if (ms < 999.5) return `${Math.round(ms)} ms`;
  if (ms < 59_950) return `${Number((ms / 1000).toFixed(ms < 10_000 ? 2 : 1))} s`;
  const seconds = Math.round(ms / 1000);
  const pair = (many, big, rest, small) =>
    `${Math.floor(many)} ${big}${rest >= 1 ? ` ${Math.floor(rest)} ${small}` : ""}`;
  if (seconds < 3600) return pair(seconds / 60, "min", seconds % 60, "s");
  if (seconds < 86_400) return pair(seconds / 3600, "h", seconds % 3600 / 60, "min");
  return pair(seconds / 86_400, "d", seconds % 86_400 / 3600, "h");
}

/** How long since `time`, in one unit. */
export function since(time) {
  const seconds = Math.max(0, (Date.now() - new Date(time)) / 1000);
  const [size, unit] = [[86_400, "d"], [3600, "h"], [60, "min"]]
    .find(([size]) => seconds >= size) ?? [1, "s"];
  return `${Math.floor(seconds / size)} ${unit}`;
}

export function bytes(size) {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, size)) / 10));
  const value = size / 1024 ** power;
  const unit = ["B", "KiB", "MiB", "GiB", "TiB"][power];
  return `${value.toFixed(power > 0 && value < 100 ? 1 : 0)} ${unit}`;
}

export function count(number, one, many = `${one}s`) {
  return `${number.toLocaleString()} ${number === 1 ? one : many}`;
}

const DAY = { month: "short", day: "numeric" };
const MINUTE = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
const formats = {
  day: new Intl.DateTimeFormat(undefined, DAY),
  minute: new Intl.DateTimeFormat(undefined, MINUTE),
  second: new Intl.DateTimeFormat(undefined, { ...MINUTE, second: "2-digit" }),
};

/** The local time, to the `minute` or `second`, with the day unless that is today. */
export function clockTime(time, precision = "second") {
  const date = new Date(time);
  const today = date.toDateString() === new Date().toDateString();
  return `${today ? "" : `${formats.day.format(date)} `}${formats[precision].format(date)}`;
}

/** Spells out control characters, which would hide, and those that turn the text around them. */
export function visible(text) {
  return text.replace(
    /[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
