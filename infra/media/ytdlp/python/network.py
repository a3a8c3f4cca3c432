"""Keeps every request on yt-dlp's own HTTP client, which goes through the guard."""
from yt_dlp.downloader.external import ExternalFD, FFmpegFD
from yt_dlp.downloader.rtmp import RtmpFD
from yt_dlp.networking.exceptions import HTTPError

# Pages and manifests are read whole, into memory.
LARGEST_PAGE = 64 * 1024 * 1024


def attach(ydl, job):
    # A playlist can steer ffmpeg round a proxy (httpproxy://), so no other program may fetch.
    ExternalFD.real_download = RtmpFD.real_download = lambda *_, **__: job.refuse('protocol')
    FFmpegFD.available = classmethod(lambda *_, **__: False)

    urlopen = ydl.urlopen

    def watched(request):
        try:
            response = urlopen(request)
        except HTTPError as error:
            wait = error.response.get_header('Retry-After')
            job.emit('http', status=error.status, retryAfter=wait)
            if error.status == 429 and job.fetching:
                job.refuse('rate-limited')  # yt-dlp would ask for a fragment again at once.
            _bound_whole_reads(error.response, job)
            raise
        if response.headers.get('icy-name') or response.headers.get('icy-br'):
            job.refuse('live')  # Internet radio.
        _bound_whole_reads(response, job)
        return response

    ydl.urlopen = watched


def _bound_whole_reads(response, job):
    # A subclass, since a closure kept on the response would be a cycle: one that yt-dlp has
    # dropped would stay open, with the site still sending.
    class Bounded(type(response)):
        def read(self, amt=None):
            if amt is not None and amt >= 0:
                return super().read(amt)
            body = bytearray()
            while block := super().read(1024 * 1024):
                body += block
                if len(body) > LARGEST_PAGE:
                    job.refuse('page-too-large')
            return bytes(body)

    response.__class__ = Bounded
