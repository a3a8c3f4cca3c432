/** The owner's own options for yt-dlp. */

/** Options that would undo a promise, with what to do in their place. */
const REFUSED: readonly (readonly [string, string])[] = [
  ["--proxy --geo-verification-proxy --source-address", "Set DOWNLOAD_PROXY"],
  [
    "--cookies --cookies-from-browser -u --username -p --password -n --netrc --netrc-cmd " +
    "--ap-username --ap-password --client-certificate",
    "That login would serve guests too: set COOKIES_FILE",
  ],
  [
    "--downloader --external-downloader --enable-file-urls --hls-prefer-ffmpeg",
    "It would go round the outbound guard",
  ],
  [
    "-o --output -P --paths -a --batch-file --config-locations --load-info-json --alias " +
    "--download-archive --download-sections -I --playlist-items --flat-playlist -s --simulate " +
    "--skip-download -j --dump-json -J --dump-single-json -O --print -F --list-formats",
    "Galleon decides what is fetched, and where to",
  ],
  [
    // They would open a download with every format allowed, so that it could name a local file.
    "-x --extract-audio -t --preset-alias --remux-video --recode-video --embed-metadata " +
    "--add-metadata --embed-chapters --add-chapters --embed-info-json --embed-subs " +
    "--embed-thumbnail --convert-subs --convert-subtitles --convert-thumbnails --split-chapters " +
    "--remove-chapters --sponsorblock-mark --sponsorblock-remove --use-postprocessor",
    "It would run ffmpeg on a file that has not been checked, and Galleon converts by itself",
  ],
  ["-U --update --update-to", "Use .update"],
];

/** Splits at spaces outside quotes. A backslash is itself, as Windows paths need. Throws if bad. */
export function parseExtraOptions(text: string): string[] {
  const word = /(?:"[^"]*"|'[^']*'|[^\s"'])+/g;
  if (text.replace(word, "").trim()) throw new Error("Close the quote");
  const words = (text.match(word) ?? []).map((one) => one.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
  if (words.length > 0 && !words[0].startsWith("-")) throw new Error("Begin with an option");
  for (const one of words) {
    if (one === "" || one === "--") throw new Error("Write an empty value as --option=");
    for (const name of namesIn(one)) {
      // yt-dlp takes any unambiguous beginning of a long option.
      const means = (option: string): boolean =>
        name.startsWith("--") ? option.startsWith(name) : option === name;
      const refused = REFUSED.find(([options]) => options.split(" ").some(means));
      if (refused) throw new Error(`Leave out ${name}. ${refused[1]}`);
    }
  }
  return words;
}

/** Short options may be run together, as in `-ix`, up to the first that takes a value. */
function namesIn(word: string): string[] {
  if (word.startsWith("--")) return [word.split("=")[0]];
  const letters = /^-([46FJUchijknqsvwx]*.?)/.exec(word)?.[1] ?? "";
  return [...letters].map((letter) => `-${letter}`);
}
