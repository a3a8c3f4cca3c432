"""Keeps every request on yt-dlp's own HTTP client, which goes through the guard."""
import sys

from yt_dlp.downloader.external import ExternalFD, FFmpegFD
from yt_dlp.downloader.rtmp import RtmpFD
from yt_dlp.networking.exceptions import HTTPError
from yt_dlp.postprocessor.ffmpeg import FFmpegMergerPP

# For all but media: pages and manifests are read into memory, and covers are copied to the disk.
LARGEST_PAGE = 64 * 1024 * 1024


def attach(ydl, job):
    # A playlist can steer ffmpeg round a proxy (httpproxy://), so no other program may fetch.
    ExternalFD.real_download = RtmpFD.real_download = lambda *_, **__: job.refuse('protocol')
    FFmpegFD.available = classmethod(lambda *_, **__: False)
    # It would run ffprobe on a track with every format allowed, to add a filter that ffmpeg adds.
    FFmpegMergerPP.get_audio_codec = lambda *_: None
    _ignore_proxy_header()

    urlopen = ydl.urlopen

    def watched(request):
        try:
            response = urlopen(request)
        except HTTPError as error:
            wait = error.response.get_header('Retry-After')
            job.emit('http', status=error.status, retryAfter=wait)
            if error.status == 429 and job.fetching:
                job.refuse('rate-limited')  # yt-dlp would ask for a fragment again at once.
            _bound(error.response, job)
            raise
        if response.headers.get('icy-name') or response.headers.get('icy-br'):
            job.refuse('live')  # Internet radio.
        _bound(response, job)
        return response

    ydl.urlopen = watched


def _ignore_proxy_header():
    """yt-dlp lets a header choose the proxy, and some extractors take headers from the site."""
    core = sys.modules['yt_dlp.YoutubeDL']
    clean_proxies = core.clean_proxies

    def clean(proxies, headers):
        headers.pop('Ytdl-Request-Proxy', None)
        return clean_proxies(proxies, headers)

    core.clean_proxies = clean


def _bound(response, job):
    is_media, count = job.fetching, 0

    # A subclass, since a closure kept on the response would be a cycle: one that yt-dlp has
    # dropped would stay open, with the site still sending.
    class Bounded(type(response)):
        def read(self, amt=None):
            if amt is None or amt < 0:
                return b''.join(iter(lambda: self._counted(1024 * 1024), b''))
            return super().read(amt) if is_media else self._counted(amt)

        def _counted(self, amt):
            nonlocal count
            block = super().read(amt)
            count += len(block)
            if count > LARGEST_PAGE:
                job.refuse('page-too-large')
            return block

    response.__class__ = Bounded
