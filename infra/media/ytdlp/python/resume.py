"""Resumes only what is provably the same file.

yt-dlp appends to whatever partial file it finds. So each file gets a journal of where its bytes
came from, and a resume fetches the last of them again to compare. If anything differs the job ends
as `changed`, and Galleon starts it afresh.
"""
import glob
import hashlib
import itertools
import json
import os

from yt_dlp.downloader.fragment import FragmentFD
from yt_dlp.networking.exceptions import HTTPError
from yt_dlp.utils import determine_protocol, int_or_none, parse_http_range

VERSION = 1
OVERLAP = 64 * 1024


def attach(ydl, job):
    """Returns how many fragments of each file an earlier try had fetched, as that is learned."""
    journals = _rewind(job)
    skipped = {}
    plain = None
    dl, urlopen = ydl.dl, ydl.urlopen
    fetch_fragments = FragmentFD.download_and_append_fragments

    def journal(name, info):
        return Journal(job, name, info.get('format_id'), journals.pop(os.path.basename(name), None))

    def fetch(name, info, subtitle=False, test=False):
        nonlocal plain
        is_plain = not (test or subtitle) and determine_protocol(info) in ('http', 'https')
        plain = journal(name, info) if is_plain else None
        try:
            return dl(name, info, subtitle=subtitle, test=test)
        finally:
            plain = None

    def fragments(fd, ctx, all_fragments, info, *, pack_func=lambda content, _: content, **kwargs):
        if fd.params.get('test'):
            return fetch_fragments(fd, ctx, all_fragments, info, pack_func=pack_func, **kwargs)
        this = journal(ctx['filename'], info)
        start = skipped[ctx['filename']] = this.facts.get('index', 0)
        this.expect(count=ctx.get('total_frags'))
        indexes = itertools.count(start)
        # yt-dlp counts a fragment's 5xx or cut against the whole file's retries, which are none.
        ctx['dl'].params['retries'] = fd.params.get('fragment_retries')

        def pack(content, number):
            this.note_fragment(next(indexes), content)
            return pack_func(content, number)

        # Skipped here: yt-dlp's own resume repeats an HLS stream's header and loses count of IVs.
        rest = itertools.islice(all_fragments, start, None)
        return fetch_fragments(fd, ctx, rest, info, pack_func=pack, **kwargs)

    ydl.dl = fetch
    ydl.urlopen = lambda request: plain.open(urlopen, request) if plain else urlopen(request)
    FragmentFD.download_and_append_fragments = fragments
    return skipped


def _rewind(job):
    """Makes each file a partial one that ends where its journal can vouch for it."""
    journals = {}
    for path in glob.glob('*.journal'):
        name = path.removesuffix('.journal')
        try:
            with open(path, encoding='utf-8') as file:
                facts = json.load(file)
        except ValueError:
            job.refuse('changed')
        if facts.get('version') != VERSION:
            job.refuse('newer')
        journals[name] = facts
    for name, facts in list(journals.items()):
        part = f'{name}.part'
        if os.path.exists(name):
            os.replace(name, part)
        size = os.path.getsize(part) if os.path.exists(part) else 0
        # A plain file gives up a byte, so that there is always a range left to ask for.
        keep = facts.get('offset', size - 1)
        if 0 < keep <= size:
            os.truncate(part, keep)
        else:
            del journals[name]
    for path in {*glob.glob('*.part*'), *glob.glob('*.ytdl')} - {f'{n}.part' for n in journals}:
        os.remove(path)
    return journals


class Journal:
    def __init__(self, job, name, format_id, earlier):
        self.job, self.name, self.part = job, name, f'{name}.part'
        self.facts = earlier or {'version': VERSION}
        self.unproven = earlier is not None
        self.expect(format=format_id)

    def require(self, is_same):
        if not is_same:
            self.job.refuse('changed')

    def expect(self, **facts):
        """Each fact must agree with what was known of it."""
        for key, value in facts.items():
            if value is not None:
                self.require(self.facts.setdefault(key, value) == value)

    def save(self):
        with open(f'{self.name}.next', 'w', encoding='utf-8') as file:
            json.dump(self.facts, file)
        os.replace(f'{self.name}.next', f'{self.name}.journal')

    def note_fragment(self, index, content):
        digest = hashlib.sha256(content).hexdigest()
        self.require(not self.unproven or digest == self.facts.get('digest'))
        self.unproven = False
        self.facts.update(index=index, offset=os.path.getsize(self.part), digest=digest)
        self.save()

    def open(self, urlopen, request):
        response = self._reopen(urlopen, request) if self.unproven else urlopen(request)
        self.unproven = False
        headers = response.headers
        size = parse_http_range(headers.get('Content-Range'))[2]
        if response.status == 200 and not headers.get('Content-Encoding'):
            size = int_or_none(headers.get('Content-Length'))
        self.expect(etag=headers.get('ETag'), modified=headers.get('Last-Modified'), size=size)
        self.save()
        return response

    def _reopen(self, urlopen, request):
        """Asks for a little that is on disk already, and hands yt-dlp the range that it wanted."""
        start, end, _ = parse_http_range(request.headers.get('Range'))
        self.require(start == os.path.getsize(self.part))
        overlap = min(OVERLAP, start)
        response = self._compare(urlopen, request, start - overlap, overlap, end)
        if 'etag' not in self.facts and start > overlap:
            self._compare(urlopen, request, 0, OVERLAP, OVERLAP - 1).close()
        _, last, size = parse_http_range(response.headers['Content-Range'])
        self.require(last is not None and last >= start)
        del response.headers['Content-Range'], response.headers['Content-Length']
        response.headers['Content-Range'] = f'bytes {start}-{last}/{size or "*"}'
        response.headers['Content-Length'] = str(last + 1 - start)
        return response

    def _compare(self, urlopen, request, start, length, end):
        request = request.copy()
        request.headers['Range'] = f'bytes={start}-{end or ""}'
        try:
            response = urlopen(request)
        except HTTPError as error:
            self.require(error.status != 416)
            raise
        self.require(parse_http_range(response.headers.get('Content-Range'))[0] == start)
        with open(self.part, 'rb') as file:
            file.seek(start)
            wanted = file.read(length)
        while wanted:
            block = response.read(len(wanted))
            self.require(block and wanted.startswith(block))
            wanted = wanted[len(block):]
        return response
