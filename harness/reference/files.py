"""The files that the reference reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from harness.formats.build import ABOX, EXPECTED_FACTS, EXPECTED_TBOX, TBOX, Build
from harness.support.files import sha256


@dataclass(frozen=True)
class Files:
    """A knowledge base without a manifest: `Reference(Files(tbox, abox))`."""

    tbox: Path  # RDF/XML, Turtle or N-Triples
    abox: Path  # N-Triples
    geometry: Path | None = None  # N-Triples; read only for hybrid queries
    closed_facts: Path | None = None  # N-Triples, for a TBox in Turtle: what closed roles prove
    # For a part of another knowledge base, whose blank nodes keep their labels: the ABox has them
    # as they are, and this gives them for the TBox's, which reading renames.
    labels: Mapping[str, str] | None = field(default=None, compare=False)


def files_of(build: Build | Files) -> Files:
    """What was worked out for closed roles holds only while the build is as it was made."""
    if isinstance(build, Files):
        return build
    names = (EXPECTED_TBOX, EXPECTED_FACTS, TBOX, ABOX)
    if all(_is_as_built(build, name) for name in names):
        tbox, facts = build.folder / EXPECTED_TBOX, build.folder / EXPECTED_FACTS
        return Files(tbox, build.abox, build.geometry, facts)
    return Files(build.tbox, build.abox, build.geometry)


def _is_as_built(build: Build, name: str) -> bool:
    path = build.folder / name
    return name in build.checksums and path.is_file() and sha256(path) == build.checksums[name]
