"""Does once, before any job, what every run of yt-dlp would repeat. It uses no network."""
import _strptime
import copy
import functools
import re
import sys

import yt_dlp
from yt_dlp.globals import plugin_dirs
from yt_dlp.networking import common as networking

POPULAR = ('Youtube', 'YoutubeTab', 'TikTok', 'Instagram', 'Twitter', 'Reddit', 'Vimeo', 'Soundcloud')


def _downloader():
    plugin_dirs.value = []
    return yt_dlp.YoutubeDL(yt_dlp.parse_options([
        '--ignore-config', '--no-plugin-dirs', '--no-cache-dir', '--quiet', '--no-warnings',
        '--simulate', '--proxy=',
        # One of each kind that a job has, for the patterns that they compile.
        "--format=b[height>=720][vcodec~='^(avc|h264)']/b", '--format-sort=res:720,vcodec:h264',
        '--retry-sleep=http:1', '--downloader=native', '--postprocessor-args=Merger+ffmpeg_i:-y',
        '--output=%(autonumber)d.%(ext)s', '--color=never', '--merge-output-format=mp4/mkv',
    ]).ydl_opts)


def basics():
    # Their caches are too small to keep what is compiled here.
    re._MAXCACHE = _strptime._CACHE_MAX_SIZE = 10_000
    # Loading the CA certificates, and ordering the extractors, depend on the arguments alone.
    networking.make_ssl_context = functools.cache(networking.make_ssl_context)
    core = sys.modules['yt_dlp.YoutubeDL']
    core.orderedSet_from_options = _remembering(core.orderedSet_from_options)

    with _downloader() as ydl:
        for extractor in ydl._ies.values():
            extractor.suitable('https://warm.invalid/')
        ydl.get_info_extractor('Generic')
        ydl.urlopen('data:,').close()
        for handler in ydl._request_director.handlers.values():
            handler._make_sslcontext()
        ydl.process_ie_result({
            'id': 'a', 'title': 'a', 'extractor': 'generic', 'extractor_key': 'Generic',
            'webpage_url': 'https://warm.invalid/a.mp4', 'url': 'https://warm.invalid/a.mp4'})
        ydl.prepare_filename({'id': 'a', 'ext': 'mp4'})
    yt_dlp.utils.unified_timestamp('Mon, 21 Dec 2020 10:00:00 GMT')


def extractors():
    """Looking for a page's embeds loads some hundreds of them."""
    with _downloader() as ydl:
        list(ydl.get_info_extractor('Generic')._extract_embeds('https://warm.invalid/', '<p>'))
        for name in POPULAR:
            ydl.get_info_extractor(name)


def _remembering(function):
    results = {}

    def remembered(*args, **kwargs):
        key = repr((args, kwargs))
        if key not in results:
            results[key] = function(*args, **kwargs)
        return copy.copy(results[key])

    return remembered
