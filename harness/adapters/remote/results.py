"""A server's reply as SPARQL results, and what its headers say about them."""

from pathlib import Path

from harness.adapters.protocol import PartialReplyError
from harness.adapters.remote.replies import Reply
from harness.adapters.results import ResultFile
from harness.rdf.results.reading import ResultsReader

# TSV and CSV are not asked for: cut at a line's end, they look whole.
JSON = "application/sparql-results+json"
XML = "application/sparql-results+xml"


def file_of(reply: Reply, is_ask: bool = False) -> ResultFile:
    """It can be read for as long as the reply lasts."""
    source = f"the reply of {reply.source}"
    return ResultFile(ResultsReader(reply.path), is_ask, source, reply.secrets)


def require_whole(reply: Reply) -> None:
    """Refuse a successful reply whose headers say that it is partial, or no results at all."""
    state = reply.headers.get("X-SQL-State", "00000")
    if state == "S1TAT":
        raise TimeoutError(f"{reply.source} stopped at its own time limit, with partial results")
    if reply.status == 206 or state != "00000":
        sign = "HTTP 206" if reply.status == 206 else f"X-SQL-State {state}"
        raise PartialReplyError(f"{reply.source} marks its reply as partial ({sign})")
    if reply.media_type not in (JSON, XML) and not ResultsReader(reply.path).detected_parser():
        raise RuntimeError(
            f"{reply.source} sent {reply.media_type or 'a reply of no type'}, and not SPARQL "
            "results in JSON or XML; check the address and the login"
        )


def write_tsv(reply: Reply, path: Path, is_ask: bool = False) -> int:
    """Gives the number of rows."""
    return file_of(reply, is_ask).convert(path)
