import type { Failure } from "./failures.ts";

/**
 * yt-dlp's errors, in the words of its source, and of the sites where it passes those on. The first
 * that matches wins: a private video's error also says how to log in.
 */
export const WORDINGS: readonly (readonly [Failure, RegExp])[] = [
  ["disk-full", /No space left on device|Disk quota exceeded|not enough space on the disk/i],
  ["bad-options", /yt-dlp: error:|\.py: error:|no such option|Invalid plugin directory/],
  // OpenSSL's words and curl's. They come early: a certificate that has expired is no removed video.
  ["certificate", /CERTIFICATE_VERIFY_FAILED|certificate verify failed|CertificateVerifyError/],
  ["certificate", /SSL certificate problem|no alternative certificate subject name/],
  ["not-https", /WRONG_VERSION_NUMBER|wrong version number|PACKET_LENGTH_TOO_LONG/],
  // OpenSSL 3.2 says this of plain HTTP, but also of a connection that breaks later on.
  ["not-https", /Unable to download webpage: .*record layer failure/],
  ["tls", /ALERT_(HANDSHAKE_FAILURE|PROTOCOL_VERSION|INSUFFICIENT_SECURITY|CERTIFICATE_REQUIRED)/],
  ["tls", /UNSUPPORTED_PROTOCOL|UNRECOGNIZED_NAME|KEY_TOO_SMALL|UNSAFE_LEGACY_RENEGOTIATION/],
  [
    "rate-limited",
    /HTTP Error 429|exceeded the rate[- ]limit|been rate-limited|too many requests/i,
  ],
  ["rate-limited", /blocked by server \(\d+\), please wait|are rate-limited/],
  ["server-error", /HTTP Error (5\d\d|408|425)|temporarily unavailable|error on server/],
  ["drm", /DRM protect|uses? DRM/i],
  [
    "geo-blocked",
    /geo[- ]?(restrict|block)|use a VPN|available (in|from) your (country|location)/i,
  ],
  ["geo-blocked", /blocked in this region|available in \w+ only/],
  [
    "private",
    /private (video|playlist|subreddit|account)|(is|are|set to) (a )?private|protected tweet/i,
  ],
  ["private", /--video-password|password[- ]protected|who follow this account/i],
  ["bot-check", /(not|as) a bot|captcha challenge|anti-bot challenge|TLS fingerprint/i],
  ["bot-check", /Your IP (address )?is (likely being blocked|blocked|unable to access)/i],
  [
    "login-needed",
    /--cookies|--username|registered users|\b(sign|log) ?in (to|required)|members[- ]only/i,
  ],
  ["login-needed", /Join this channel|Fresh cookies|authentication|HTTP Error 401/i],
  ["login-needed", /Refresh your cookies|Cookies .*are needed|Instagram sent an empty media/],
  ["login-needed", /subscri(be|ption)|purchase is required|premium video|not have access to/i],
  [
    "upcoming",
    /will begin in|Premieres in|is scheduled (for|to start)|not (yet started|started yet)/i,
  ],
  ["upcoming", /not currently live|is not live|not yet available|not available yet|is offline/i],
  [
    "processing",
    /(is|is still|uploading or) processing|not downloadable yet|processing this video/i,
  ],
  ["not-found", /HTTP Error 404/],
  ["forbidden", /HTTP Error (403|451)/],
  ["removed", /HTTP Error 410|no longer available|(been|was) (removed|deleted|terminated)/i],
  ["removed", /(video|content|clip)( \S+)? (is )?(unavailable|not available)|does not exist/i],
  ["removed", /(channel|content|space|track|video) not found|(has|has most likely|is) expired/i],
  ["empty", /Did not get any data blocks|downloaded file is empty|fragment \d+ not found/],
  [
    "protocol",
    /unsupported url scheme|URLs are disabled|No connection adapters|WebSocket support/i,
  ],
  ["unsupported", /Unsupported URL|not a valid URL|Invalid URL|looks truncated|is not a video/],
  [
    "unsupported",
    /\bno (videos?|media)\b.* found|no video (in|on|for)|(not|n't) (have|contain) (a|any) video/i,
  ],
  ["unsupported", /Requested format is not available|extension .* is unusual/],
  ["redirects", /redirect loop|too many redirects|maximum recursion depth/i],
  ["refused", /HTTP Error 4\d\d/],
  ["timeout", /timed out|timeout/i],
  ["network", /bytes read|IncompleteRead|content too short|expected \d+ bytes|Incomplete .*data/i],
  ["network", /Connection (reset|aborted|refused|broken)|closed connection|\[SSL|EOF occurred/i],
  ["network", /TransportError|ProxyError|ended prematurely|network error|while receiving data/],
  ["not-media", /Postprocessing:/],
  ["outdated", /Unable to extract|Failed to (extract|parse)|please report this issue/i],
  ["server-error", /try again later/i],
];
