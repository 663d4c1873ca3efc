"""A system whose clock and answers depend on the class in the query's first atom."""

import re

from tests.helpers.faulty_adapters import RIGHT, Rows

_SECONDS = {"Quick": 0.01, "Slow": 2.0}


class Moody:
    def __init__(self, _descriptor, _setup):
        self.has_paused = False

    def start(self):
        return {"moody": "1"}

    def load(self):
        pass

    def query(self, query):
        assert query.path.read_text() == query.text
        first = re.search("Quick|Slow|Late|Lossy|Jittery", query.text)[0]
        seconds = _SECONDS.get(first, 0.1)
        if first == "Late":
            raise TimeoutError
        if first == "Jittery" and not self.has_paused:
            self.has_paused, seconds = True, 9
        return Rows(RIGHT[:2] if first == "Lossy" else RIGHT, seconds=seconds)

    def close(self):
        pass
