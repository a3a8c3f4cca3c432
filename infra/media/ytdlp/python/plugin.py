"""Galleon's side of a yt-dlp run.

It is a plugin, so that the same code runs in a warm worker and in a standalone yt-dlp. Galleon
names it as a post-processor: a yt-dlp that cannot load it fetches nothing.
"""
import io
import os

from yt_dlp.postprocessor.common import PostProcessor

from . import channel, entries, network, progress, resume


class GalleonPP(PostProcessor):
    def __init__(self, downloader):
        super().__init__(downloader)
        self.job = job = channel.Job()
        if job.spec['cookies']:
            downloader.cookiejar.load(io.StringIO(job.spec['cookies']))
        # It lays out tables of all formats seven times a video, even with nothing to print.
        downloader.render_formats_table = lambda _: None
        skipped = resume.attach(downloader, job)
        network.attach(downloader, job)
        entries.attach(downloader, job)
        progress.attach(downloader, job, skipped)

    def run(self, info):
        covers = [t['filepath'] for t in info.get('thumbnails') or [] if t.get('filepath')]
        self.job.emit(
            'file', path=os.path.abspath(info['filepath']), title=info.get('title') or 'video',
            performer=info.get('artist') or info.get('uploader') or info.get('channel'),
            coverPath=os.path.abspath(covers[-1]) if covers else None)
        return [], info
