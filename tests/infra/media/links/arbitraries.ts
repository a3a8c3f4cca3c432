import * as fc from "fast-check";

const hosts = fc.constantFrom(
  ...["example.org", "youtube.com", "youtu.be", "www.tiktok.com", "vm.tiktok.com", "x.com"],
  ...["instagram.com", "old.reddit.com", "redd.it", "vimeo.com", "m.soundcloud.com", "[::1]:8"],
);

/** The characters and words that the parser and the normaliser give a meaning to. */
export const piece = fc.oneof(
  fc.constantFrom(..."/?&#=.,;:-()[]<>%\\@ \n1a😂…"),
  fc.constantFrom("/watch", "v=", "aaaaaaaaaaa", "/shorts/", "/a/status/", "/comments/", "/p/"),
  fc.constantFrom("utm_source=", "list=", "h=", "0123456789", "/..", "%2e", "http://", "a.", "1:"),
  fc.constantFrom(" 720p", " best", " all", " 1:05", " 1..", "1m", " and ", " to "),
);

export const link = fc.tuple(
  fc.constantFrom("https://", "http://", "HTTPS://", ""),
  hosts,
  fc.constantFrom("/", ""),
  fc.array(piece, { maxLength: 8 }),
).map((parts) => parts.flat().join(""));

export const message = fc.array(
  fc.oneof(link, piece, fc.string({ unit: "binary", maxLength: 8 })),
  { maxLength: 10 },
).map((parts) => parts.join(""));
