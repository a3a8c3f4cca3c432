"""Counts bytes over all of a job's files, reports them, and stops at the limit."""
import threading
import time

from yt_dlp.downloader.common import FileDownloader

INTERVAL = 0.25
# yt-dlp grows its reads to 4 MiB, and loses the one under way when a connection breaks.
LARGEST_READ = 256 * 1024


def attach(ydl, job, skipped_fragments):
    fetched = {}  # By file name.
    to_come = {}  # The sizes that the site gave for formats not yet begun, by id.
    announce = _throttled(lambda fields: job.emit('progress', **fields))
    process_info, dl, block_size = ydl.process_info, ydl.dl, FileDownloader.best_block_size

    def note_formats(info):
        to_come.clear()
        for format_ in info.get('requested_formats') or []:
            to_come[format_['format_id']] = format_.get('filesize') or format_.get('filesize_approx')
        return process_info(info)

    def fetch(*args, **kwargs):
        job.fetching = True
        try:
            return dl(*args, **kwargs)
        finally:
            job.fetching = False

    def report(state):
        name, info = state['filename'], state['info_dict']
        is_new = name not in fetched
        to_come.pop(info.get('format_id'), None)
        fetched[name] = here = state.get('downloaded_bytes') or state.get('total_bytes') or 0
        others = sum(fetched.values()) - here
        if others + max(here, state.get('total_bytes') or 0) > job.spec['maxBytes']:
            job.refuse('too-large')
        size = state.get('total_bytes') or _estimate(state, here, skipped_fragments.get(name, 0))
        total = size and round(others + size + sum(filter(None, to_come.values())))
        speed = state.get('speed') or None
        fields = dict(
            title=info.get('title'), bytes=others + here, totalBytes=total,
            bytesPerSecond=speed and round(speed),
            etaSeconds=total and speed and round((total - others - here) / speed))
        announce(fields, at_once=is_new or state['status'] != 'downloading')

    ydl.process_info, ydl.dl = note_formats, fetch
    ydl.add_progress_hook(report)
    ydl.add_postprocessor_hook(
        lambda state: state['postprocessor'] == 'Merger'
        and job.emit('merging', active=state['status'] == 'started'))
    FileDownloader.best_block_size = staticmethod(lambda *a: min(block_size(*a), LARGEST_READ))


def _throttled(send):
    """Sends a value an interval. The latest is sent late and never dropped: a stall may follow."""
    lock = threading.Lock()
    held, sent_at = None, 0

    def flush():
        nonlocal held, sent_at
        with lock:
            if held:
                send(held)
                held, sent_at = None, time.monotonic()

    def offer(value, at_once):
        nonlocal held
        with lock:
            is_scheduled, held = held is not None, value
        if at_once:
            flush()
        elif not is_scheduled:
            timer = threading.Timer(sent_at + INTERVAL - time.monotonic(), flush)
            timer.daemon = True
            timer.start()

    return offer


def _estimate(state, here, skipped):
    done, count = skipped + (state.get('fragment_index') or 0), state.get('fragment_count')
    return max(here, here / (done + 0.5) * count) if done and count else None
