"""The build's triples as they are sent to a server."""

import re
from itertools import islice
from pathlib import Path

from pyoxigraph import Literal, RdfFormat, Triple, serialize

from harness.adapters.inputs import abox_triples, tbox_triples
from harness.adapters.literal_limits import Refusal
from harness.adapters.protocol import Setup
from harness.rdf.vocabulary import OWL

N_TRIPLES = {"Content-Type": "application/n-triples"}
_IMPORT = re.compile(rb"\s*\S+\s*<%simports>" % re.escape(OWL.encode()))
_PLAIN_FACT = re.compile(rb"(?:<[^<>\\\s]+> ){3}(?=\.)")
_LINES_SEARCHED = 100_000


def upload_file(setup: Setup) -> Path:
    return setup.scratch / "upload.nt"


def write_upload(setup: Setup, refusal: Refusal | None = None) -> dict[str, str]:
    """TBox and ABox as one N-Triples file, without imports for the server to follow.

    Gives the triples that `refusal` keeps out, as `Adapter.omitted` does.
    """
    omitted = {}

    def is_taken(triple: Triple) -> bool:
        if refusal and isinstance(triple.object, Literal) and (reason := refusal(triple.object)):
            omitted[str(triple)] = reason
            return False
        return True

    with upload_file(setup).open("wb") as out, setup.abox.open("rb") as lines:
        serialize(filter(is_taken, tbox_triples(setup.tbox)), out, RdfFormat.N_TRIPLES)
        for line in lines:
            typed = abox_triples(line) if refusal and b"^^" in line else ()
            if not _IMPORT.match(line) and all(map(is_taken, typed)):
                out.write(line)
    return omitted


def sample_fact(setup: Setup) -> str | None:
    """An assertion of three IRIs, which no store respells. Declarations may not be stored."""
    with setup.abox.open("rb") as lines:
        for line in islice(lines, _LINES_SEARCHED):
            if OWL.encode() not in line and (fact := _PLAIN_FACT.match(line)):
                return fact[0].decode().strip()
    return None
