"""The lifted triples in a file, by predicate and class, so that each reader takes only its own."""

from collections.abc import Iterator
from pathlib import Path

from harness.builders.osm.lift import Triples

# Of a partition: a predicate, and for rdf:type the class, as in N-Triples.
Key = tuple[bytes, bytes | None]


class MapGraph:
    """The lifted triples in a file, by partition, so that each reader takes only its own."""

    def __init__(self, path: Path) -> None:
        self.sizes: dict[Key, int] = {}  # in triples
        self._path = path
        self._spans: dict[Key, list[tuple[int, int]]] = {}

    def __len__(self) -> int:
        return sum(self.sizes.values())

    def add(self, triples: Triples) -> None:
        with self._path.open("ab") as file:
            for (predicate, class_), pairs in triples.items():
                key = predicate.encode(), class_.encode() if class_ else None
                span = file.tell(), file.write("\n".join(pairs).encode())
                self._spans.setdefault(key, []).append(span)
                self.sizes[key] = self.sizes.get(key, 0) + len(pairs) // 2

    def ends(self, key: Key) -> Iterator[list[bytes]]:
        """The partition's subjects and objects, alternating, in batches."""
        return (text.split(b"\n") for text in self._texts(key))

    def may_have(self, key: Key, value: bytes) -> bool:
        """False only if the partition has no such term."""
        return any(value in text for text in self._texts(key))

    def ntriples(self, key: Key) -> Iterator[bytes]:
        line = b"%s " + key[0].replace(b"%", b"%%") + b" %s .\n"
        return (line * (len(pairs) // 2) % tuple(pairs) for pairs in self.ends(key))

    def _texts(self, key: Key) -> Iterator[bytes]:
        for start, size in self._spans.get(key, ()):
            with self._path.open("rb") as file:
                file.seek(start)
                text = file.read(size)
            yield text
