"""An extractor for the test site, which behaves as those of real sites do."""
import itertools

from yt_dlp.extractor.common import InfoExtractor
from yt_dlp.utils import ExtractorError


class LocalIE(InfoExtractor):
    _VALID_URL = r'(?P<origin>http://127\.0\.0\.1:\d+)/api/(?P<id>\w+)'

    def _real_extract(self, url):
        origin, name = self._match_valid_url(url).groups()
        if name == 'login':
            self.raise_login_required()
        if name == 'geo':
            self.raise_geo_restricted()
        if name == 'drm':
            self.report_drm(name)
        if name == 'declined':
            raise ExtractorError('The site said: not today', expected=True)
        if name == 'redesigned':
            self._search_regex('player', '', 'player')
        if name == 'channel':
            videos = (self.url_result(f'{origin}/{n}.mp4') for n in itertools.count(1))
            return self.playlist_result(videos, name, 'Endless')
        return self._download_json(url, name)
