export interface Page {
  title: string;
  /** Paths or URLs, each in a `<video>` tag. With none, it is a page without media. */
  videos?: string[];
  poster?: string;
}

export interface Feed {
  title: string;
  items: { url: string; title?: string }[];
}

const escape = (text: string) => text.replace(/[&<>"]/g, (c) => `&#${c.charCodeAt(0)};`);

export function pageHtml({ title, videos = [], poster }: Page): string {
  const picture = poster ? ` poster="${escape(poster)}"` : "";
  const tags = videos.map((src) => `<video src="${escape(src)}"${picture}></video>`);
  return `<!DOCTYPE html><html><head><meta charset="utf-8"><title>${escape(title)}</title></head>
<body>${tags.join("\n")}</body></html>`;
}

export function feedXml({ title, items }: Feed, origin: string): string {
  const tags = items.map((item, index) =>
    `<item><title>${escape(item.title ?? `Item ${index + 1}`)}</title>` +
    `<enclosure url="${escape(new URL(item.url, origin).href)}" type="video/mp4"/></item>`
  );
  return `<?xml version="1.0" encoding="UTF-8"?>
<rss version="2.0"><channel><title>${escape(title)}</title>${tags.join("\n")}</channel></rss>`;
}
