/** The one spelling of a link to an item, or nothing if the link is not plainly that item. */
type Rule = (url: URL) => string | undefined;

/** These two have the length of an id, and name a playlist and a channel's stream. */
const VIDEO_ID = /^(?!videoseries|live_stream)[\w-]{11}$/;

function youtube({ hostname, pathname, searchParams, hash }: URL): string | undefined {
  const named = searchParams.getAll("v");
  let id: string | undefined;
  if (hash.includes("v=")) return undefined;
  if (hostname !== "youtu.be" && /^\/watch\/?$/.test(pathname)) {
    if (named.length === 1) id = named[0];
  } else if (named.length > 0) return undefined;
  else if (hostname === "youtu.be") id = /^\/([^/]+)\/?$/.exec(pathname)?.[1];
  else if (!searchParams.has("list")) {
    id = /^\/(?:shorts|embed|live|v)\/([^/]+)\/?$/.exec(pathname)?.[1];
  }
  return id && VIDEO_ID.test(id) ? `https://www.youtube.com/watch?v=${id}` : undefined;
}

/** Only the path counts: `pattern` is replaced by `spelling`. */
function byPath(pattern: RegExp, spelling: string): Rule {
  return ({ pathname }) => pattern.test(pathname) ? pathname.replace(pattern, spelling) : undefined;
}

/** An unlisted video's secret stays in the key, so that the bare id does not open it. */
function vimeo({ pathname, searchParams }: URL): string | undefined {
  const [, id, inPath] =
    /^\/(?:video\/|channels\/[a-z][\w-]*\/|groups\/[a-z][\w-]*\/videos\/)?(\d+)\/?$/.exec(
      pathname,
    ) ??
      /^\/(\d+)\/([\da-f]{10})\/?$/.exec(pathname) ?? [];
  const secret = inPath ?? searchParams.get("h");
  if (!id || (secret && !/^[\da-f]{10}$/.test(secret))) return undefined;
  return `https://vimeo.com/${id}${secret ? `/${secret}` : ""}`;
}

function soundcloud({ pathname, searchParams }: URL): string | undefined {
  const shared = [...searchParams.keys()].every((name) => /^(si|in|ref|p|c|t)$/.test(name));
  const path = /^((?:\/[\w-]+){2,4})\/?$/.exec(pathname)?.[1];
  return shared && path ? `https://soundcloud.com${path}` : undefined;
}

const RULES: readonly (readonly [hosts: RegExp, Rule])[] = [
  [/^((www|m|music)\.)?youtube\.com$|^(www\.)?youtube-nocookie\.com$|^youtu\.be$/, youtube],
  [
    /^((www|m)\.)?tiktok\.com$/,
    byPath(
      /^\/(?:@[\w.-]*\/video|share\/video|embed(?:\/v2)?)\/(\d+)\/?$/,
      "https://www.tiktok.com/@/video/$1",
    ),
  ],
  [/^v[mt]\.tiktok\.com$/, (url) => byPath(/^\/(\w+)\/?$/, `https://${url.host}/$1`)(url)],
  [
    /^(www\.)?instagram\.com$/,
    // The codes under /share/ are not those of posts.
    byPath(
      /^(?:\/(?!share\/|stories\/)[\w.]+)?\/(?:p|tv|reels?)\/([\w-]{8,})(?:\/embed)?\/?$/,
      "https://www.instagram.com/p/$1/",
    ),
  ],
  [
    /^((www|m|mobile)\.)?(twitter|x)\.com$/,
    byPath(
      /^\/(?:i\/web|\w+)\/status\/(\d+)(\/(?:video|photo)\/\d+)?\/?$/,
      "https://x.com/i/status/$1$2",
    ),
  ],
  [
    /^((www|old|new|np|m|sh)\.)?reddit\.com$/,
    byPath(
      /^(?:\/(?:r|u|user)\/[\w-]+)?\/comments\/([a-z\d]+)(?:\/[^/]+)?\/?$/,
      "https://www.reddit.com/comments/$1",
    ),
  ],
  [/^redd\.it$/, byPath(/^\/([a-z\d]+)\/?$/, "https://www.reddit.com/comments/$1")],
  [/^((www|player)\.)?vimeo\.com$/, vimeo],
  [/^((www|m)\.)?soundcloud\.com$/, soundcloud],
];

/** Added to a track that is shared from a set. Its slashes are harmless. */
const SOUNDCLOUD_SET = /(?<=[?&])in=[\w-]+\/sets\/[\w-]+(?=&|$)/;

export function siteSpelling(url: URL): string | undefined {
  // Any of these could lead yt-dlp to other media than the path names, and that would poison a key.
  const isTrack = url.hostname.endsWith("soundcloud.com");
  const rest = (isTrack ? url.search.replace(SOUNDCLOUD_SET, "") : url.search).slice(1) + url.hash;
  const odd = url.port || url.username || url.password || /[/;?]|smuggle/.test(rest);
  return odd ? undefined : RULES.find(([hosts]) => hosts.test(url.hostname))?.[1](url);
}

/** The playlist that a YouTube link to one of its videos also names. */
export function playlistOf(link: string): string | undefined {
  const url = new URL(link);
  const list = url.searchParams.get("list");
  const isVideo = siteSpelling(url)?.startsWith("https://www.youtube.com/");
  return list && isVideo
    ? `https://www.youtube.com/playlist?list=${encodeURIComponent(list)}`
    : undefined;
}
