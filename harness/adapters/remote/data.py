"""The build's triples as they are sent to a server."""

import re
from itertools import islice
from pathlib import Path

from pyoxigraph import RdfFormat, serialize

from harness.adapters.inputs import tbox_triples
from harness.adapters.protocol import Setup
from harness.owl.vocabulary import OWL

N_TRIPLES = {"Content-Type": "application/n-triples"}
_IMPORT = re.compile(rb"\s*\S+\s*<%simports>" % re.escape(OWL.encode()))
_PLAIN_FACT = re.compile(rb"(?:<[^<>\\\s]+> ){3}(?=\.)")
_LINES_SEARCHED = 100_000


def upload_file(setup: Setup) -> Path:
    return setup.scratch / "upload.nt"


def write_upload(setup: Setup) -> None:
    """TBox and ABox as one N-Triples file, without imports for the server to follow."""
    with upload_file(setup).open("wb") as out, setup.abox.open("rb") as lines:
        serialize(tbox_triples(setup.tbox), out, RdfFormat.N_TRIPLES)
        out.writelines(line for line in lines if not _IMPORT.match(line))


def sample_fact(setup: Setup) -> str | None:
    """An assertion of three IRIs, which no store respells. Declarations may not be stored."""
    with setup.abox.open("rb") as lines:
        for line in islice(lines, _LINES_SEARCHED):
            if OWL.encode() not in line and (fact := _PLAIN_FACT.match(line)):
                return fact[0].decode().strip()
    return None
