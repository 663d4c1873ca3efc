"""A PBF file in pieces of whole blocks, so that a pass reads only those with its kind of object."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import osmium
from osmium.io import FileBuffer

from harness.builders.osm.formats import MapError
from harness.builders.osm.passes import copies

_BLOCK_HEADER = re.compile(
    rb"\x0a(?:\x09OSMHeader|\x07OSMData).*\x18([\x80-\xff]{0,4}[\x00-\x7f])", re.DOTALL
)
_LONGEST_BLOCK_HEADER = 1 << 16
_FULL_BLOCK = 8000  # objects, as Osmium and Osmosis write them
_PIECE_BYTES = 1 << 19


@dataclass(frozen=True)
class Piece:
    path: Path
    header_end: int
    start: int
    end: int

    def open(self) -> FileBuffer:
        with self.path.open("rb") as file:
            header = file.read(self.header_end)
            file.seek(self.start)
            return FileBuffer(header + file.read(self.end - self.start), "pbf")


@dataclass(frozen=True)
class Survey:
    pieces: dict[str, list[Piece]]  # by the kind of object that they hold: n, w or r
    is_in_order: bool  # of each kind, the ids are positive and rising
    looks_cut: bool


def survey(path: Path, scratch: Path) -> Survey:
    pieces: dict[str, list[Piece]] = {kind: [] for kind in "nwr"}
    highest, is_in_order = dict.fromkeys(pieces, 0), True
    every, letters = _pieces(path), b""
    listings = copies(map(Piece.open, every), scratch / "ids", "ids")  # lines such as n17
    for piece, listing in zip(every, map(Path.read_bytes, listings), strict=True):
        letters = listing.translate(None, b"-0123456789\n")
        ids = np.fromstring(listing.translate(None, b"nwr"), np.int64, sep="\n")
        for kind, holding in pieces.items():
            if len(own := ids[np.frombuffer(letters, np.uint8) == ord(kind)]):
                holding.append(piece)
                is_in_order &= bool(own[0] > highest[kind] and (own[1:] > own[:-1]).all())
                highest[kind] = own[-1]
    return Survey(pieces, is_in_order, bool(every) and _looks_cut(every[-1], letters, scratch))


def _pieces(path: Path) -> list[Piece]:
    """The last block is a piece of its own."""
    bounds = _block_bounds(path)[1:]
    cuts = bounds[:1]
    for bound in bounds[1:]:
        if bound - cuts[-1] >= _PIECE_BYTES or bound >= bounds[-2]:
            cuts.append(bound)
    return [Piece(path, bounds[0], start, end) for start, end in pairwise(cuts)]


def _block_bounds(path: Path) -> list[int]:
    """Osmium takes a cut-off block length, or a tail of zeros, for the end of the file."""
    size, starts = path.stat().st_size, []
    with path.open("rb") as file:
        while (start := file.tell()) < size:
            starts.append(start)
            length = int.from_bytes(file.read(4))
            header = _BLOCK_HEADER.fullmatch(file.read(min(length, _LONGEST_BLOCK_HEADER)))
            if header:
                # The block's size is the header's last field: a varint, seven bits a byte.
                file.seek(sum((byte & 127) << 7 * i for i, byte in enumerate(header[1])), 1)
            if not header or file.tell() > size:
                raise MapError(f"is truncated or corrupt after byte {start}; download it again")
    return [*starts, size]


def _looks_cut(last_block: Piece, letters: bytes, scratch: Path) -> bool:
    """PBF marks no end. But a last block is seldom full, or of nodes that no way follows."""
    if len(letters) == _FULL_BLOCK:
        return True
    nodes, block = letters.count(b"n"), last_block.open()
    if nodes <= len(letters) / 2:
        return False
    if osmium.FileProcessor(block).header.get("sorting") != "Type_then_ID":
        return False
    has_tags = osmium.filter.EmptyTagFilter()
    (tagged,) = copies([block], scratch / "ids", "ids", osmium.osm.NODE, [has_tags])
    return nodes - tagged.read_bytes().count(b"n") > len(letters) / 2
