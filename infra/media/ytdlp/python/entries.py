"""Decides what a link is: a video, a post with several, a playlist, or something to refuse."""
import itertools
import re

from yt_dlp.downloader.hls import HlsFD
from yt_dlp.utils import PlaylistEntries, unsmuggle_url

LIVE = {'is_live': 'live', 'is_upcoming': 'upcoming'}


def attach(ydl, job):
    process = ydl.process_ie_result
    most = job.spec['maxPostVideos']
    videos = itertools.count(1)
    in_post = False

    def decide(result, *args, **kwargs):
        nonlocal in_post
        kind = result.get('_type', 'video')
        if kind == 'video':
            _check_video(result, job)
            if next(videos) > most:
                job.refuse('too-many')
            # yt-dlp numbers a page's <video> tags, even when there is only one.
            if not in_post and result.get('extractor_key') == 'HTML5MediaEmbed':
                result['title'] = result['title'].removesuffix(' (1)')
        elif kind in ('playlist', 'multi_video'):
            whole = result['entries']
            first = _first(ydl, result, max(most, job.spec['maxEntries']) + 1)
            if not in_post and _is_playlist(result, first):
                return _list(result, whole, first, job)
            if len(first) > most:
                job.refuse('too-many')
            in_post = True
            # The photos of a post come as entries with nothing to fetch.
            result['entries'] = [e for e in first if e.get('formats') or e.get('url')
                                 or e.get('entries')] or first
        return process(result, *args, **kwargs)

    ydl.process_ie_result = decide
    _refuse_endless_hls(job)


def _check_video(video, job):
    if reason := 'live' if video.get('is_live') else LIVE.get(video.get('live_status')):
        job.refuse(reason)
    if video.get('section_start') or video.get('section_end'):
        job.refuse('section')
    if (video.get('duration') or 0) > job.spec['maxSeconds']:
        job.refuse('too-long')


def _first(ydl, playlist, count):
    """A channel has pages without end: only those that are needed are asked for."""
    return [entry for _, entry in PlaylistEntries(ydl, playlist)[1:count] if entry]


def _is_playlist(result, entries):
    if result['_type'] == 'multi_video':
        return False
    # What a page embeds belongs to it. A feed is told from a page by having its link for an id.
    if result.get('extractor_key') == 'Generic' and not _is_web(result.get('id')):
        return False
    return all(_own_link(entry, result) for entry in entries)


def _own_link(entry, parent):
    is_reference = entry.get('_type') in ('url', 'url_transparent')
    for link in (is_reference and entry.get('url'), entry.get('webpage_url')):
        if _is_web(link) and link != parent.get('webpage_url'):
            plain, smuggled = unsmuggle_url(link, {})
            return link if smuggled.keys() - {'force_videoid'} else plain
    return None


def _is_web(link):
    return isinstance(link, str) and link.startswith(('http://', 'https://'))


def _list(result, whole, first, job):
    limit = job.spec['maxEntries']
    saw_the_end = len(first) <= max(limit, job.spec['maxPostVideos'])
    known = len(whole) if isinstance(whole, list) else len(first) if saw_the_end else None
    job.emit(
        'playlist', title=result.get('title') or 'Playlist',
        count=known or result.get('playlist_count'),
        entries=[{'url': _own_link(e, result), **({'title': e['title']} if e.get('title') else {})}
                 for e in first[:limit]])


def _refuse_endless_hls(job):
    """yt-dlp sees that a linked manifest is live, but not one that a page embeds."""
    can_download = HlsFD.can_download

    def checked(_, manifest, info, *args, **kwargs):
        key = info.get('extractor_key') or ''
        ended = re.search(r'#EXT-X-(ENDLIST|PLAYLIST-TYPE:VOD)', manifest)
        if not ended and (key == 'Generic' or key.endswith('Embed')):
            job.refuse('live')
        return can_download(manifest, info, *args, **kwargs)

    HlsFD.can_download = classmethod(checked)
