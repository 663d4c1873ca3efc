"""One SPARQL query service, and the checks that keep its set-up from counting against it."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from harness.adapters.protocol import PartialReplyError, UnavailableError, UnsupportedError
from harness.adapters.queries import asks_for_boolean
from harness.adapters.remote.client import Client
from harness.adapters.remote.replies import JSON, XML, Reply
from harness.rdf.results.reading import ResultsReader
from harness.rdf.results.tsv import tsv_events
from harness.rdf.vocabulary import OWL

FAILURES = (OSError, RuntimeError, MemoryError, PartialReplyError, UnavailableError)
_TRIVIAL_QUERY_SECONDS = 10.0
_CHECK_SECONDS = 120.0
_ALWAYS_CHECKED_ROWS = 100_000  # above this, only a round number is suspected of being a cap
_THROTTLED = "the server asked for pauses (HTTP 429 or 503); they are not in the timings"
_SIMPLEST = "SELECT ?x WHERE { ?x <urn:harness:none> <urn:harness:none> }"
_NOT_IN_URL = "must not contain query parameters"  # as QLever words it
_IN_TSV = "it replied in TSV, unasked; such a reply looks whole if it is cut at a line's end"
_PLAIN_FACT = re.compile(rb"(?:<[^<>\\\s]+> ){3}(?=\.)")
_LINES_SEARCHED = 100_000


@dataclass(frozen=True)
class RemoteAnswers:
    """The `Answers` in a reply, with the client's own time for it."""

    reply: Reply
    check_rows: Callable[[Reply, int], None]
    is_ask: bool = False

    @property
    def seconds(self) -> float:
        return self.reply.seconds

    def write_tsv(self, path: Path) -> None:
        self.check_rows(self.reply, self.reply.results(self.is_ask).convert(path))


@dataclass
class Service:
    """Sends queries to one address, and collects the warnings about it."""

    client: Client
    timeout: float
    path: str = ""
    form: Mapping[str, str] = field(default_factory=dict)  # sent with every query
    accept: str = f"{JSON}, {XML};q=0.9"
    may_hide_a_cap: bool = True
    abox: Path | None = None  # which the service should hold; None once that has been checked
    was_loaded: bool = False  # by the harness
    _warnings: list[str] = field(default_factory=list)
    _most_rows: int = 0  # that it has sent in one reply
    _unchecked: set[int] = field(default_factory=set)
    _is_form_settled: bool = False
    _has_all_in_form: bool = False  # even the parameters of its address

    def connect(self) -> Reply | None:
        """Check address and login, and connect. Other faults are left to the queries."""
        try:
            reply = self._post("ASK {}", min(self.timeout, _TRIVIAL_QUERY_SECONDS))
        except (OSError, PartialReplyError):
            return None
        if reply.status in (401, 403):
            reply.check()
        if reply.status in (404, 405) or 300 <= reply.status < 400:
            raise UnavailableError(f"no SPARQL service: {reply.describe()}")
        if reply.ok and reply.media_type == "text/html":
            raise UnavailableError(f"no SPARQL service: {reply.source} is a web page")
        return reply

    def select(
        self, text: str, params: Mapping[str, str] = {}, headers: Mapping[str, str] = {}
    ) -> RemoteAnswers:
        """Execute a SELECT or an ASK. Its rows are checked for a cap when they are written."""
        is_ask = asks_for_boolean(text)
        reply = self._post(text, self.timeout, params, headers)
        if reply.status in (406, 415) or (reply.status == 400 and self._refuses_all()):
            raise UnavailableError(
                f"it refuses the request, whatever the query: {reply.describe()}; check the "
                "address and its parameters"
            )
        if reply.status in (400, 501):
            raise UnsupportedError(reply.describe())
        reply.check_whole()
        if ResultsReader(reply.path).detected_parser() is tsv_events:
            self.warn(_IN_TSV)
        return RemoteAnswers(reply, self._check_rows, is_ask)

    def holds(self, pattern: str) -> bool | None:
        """Whether the pattern has a match; None if the service does not say."""
        with suppress(*FAILURES):
            reply = self._own_query(f"ASK {{ {pattern} }}")
            return reply.results().boolean()
        return None

    def warn(self, text: str) -> None:
        if text not in self._warnings:
            self._warnings.append(text)

    def warnings(self) -> list[str]:
        return self._warnings + [_THROTTLED] * self.client.was_throttled

    def _post(
        self,
        text: str,
        seconds: float,
        params: Mapping[str, str] = {},
        headers: Mapping[str, str] = {},
    ) -> Reply:
        def post(all_in_form: bool) -> Reply:
            form = [*self.form.items(), ("query", text)]
            moved = [each for each in self.client.own_parameters if each[0] not in dict(form)]
            reply = self.client.send_retrying(
                "POST",
                self.path,
                params,
                seconds=seconds,
                with_own_parameters=not all_in_form,
                data=moved + form if all_in_form else form,
                headers={"Accept": self.accept, "Cache-Control": "no-cache", **headers},
            )
            reply.query = text
            return reply

        reply = post(self._has_all_in_form)
        # QLever takes no parameters in the URL of a form, while a gateway may read them only there.
        if reply.status == 400 and self.client.own_parameters and not self._is_form_settled:
            again = post(all_in_form=True)
            if again.ok or _NOT_IN_URL in reply.text:
                self._has_all_in_form, reply = True, again
        self._is_form_settled |= reply.ok or self._has_all_in_form
        return reply

    def _refuses_all(self) -> bool:
        with suppress(*FAILURES):
            reply = self._post(_SIMPLEST, min(self.timeout / 3, _TRIVIAL_QUERY_SECONDS))
            return reply.status == 400
        return False

    def _own_query(self, text: str) -> Reply:
        """The reply to a query of our own, which is not measured."""
        return self._post(text, min(self.timeout / 3, _CHECK_SECONDS)).check_whole()

    def _check_rows(self, reply: Reply, rows: int) -> None:
        announced = reply.headers.get("X-SPARQL-MaxRows", "").strip()
        is_announced = announced and (not announced.isdecimal() or rows >= int(announced))
        if is_announced or self._is_cap(rows):
            raise PartialReplyError(
                f"{reply.source} caps its replies at {rows:,} rows, and this one reached the cap; "
                "raise the server's row limit"
            )
        self._check_data()

    def _is_cap(self, rows: int) -> bool:
        """Whether the service refuses to send one row more, of a query that needs no data."""
        if not self.may_hide_a_cap or not rows or rows < self._most_rows or rows in self._unchecked:
            return False
        self._most_rows = rows
        is_round = rows % 100 == 0 or (rows >= 256 and rows.bit_count() == 1)
        sent = self._rows_sent_of(rows + 1) if is_round or rows <= _ALWAYS_CHECKED_ROWS else None
        if sent == rows:
            return True
        self._unchecked.add(rows)
        if sent != rows + 1 and is_round:
            self.warn(
                f"a reply has exactly {rows:,} rows, and the server could not be checked for a "
                "cap; if rows are missing, raise its row limit before blaming its reasoning"
            )
        return False

    def _rows_sent_of(self, wanted: int) -> int | None:
        names = [f"digit{n}" for n in range(len(str(wanted)))]
        tables = " ".join(f"VALUES ?{name} {{ 0 1 2 3 4 5 6 7 8 9 }}" for name in names)
        with suppress(*FAILURES):
            reply = self._own_query(f"SELECT ?{' ?'.join(names)} {{ {tables} }} LIMIT {wanted}")
            with reply.results().reading() as reader:
                return sum(1 for _ in reader.rows([])) if reader.variables() == names else None
        return None

    def _check_data(self) -> None:
        """Ask once for a fact of the ABox.

        This follows the first query, so that a lazy reasoner's set-up stays on that one's clock.
        """
        fact = _sample_fact(self.abox) if self.abox else None
        self.abox = None
        if fact and self.holds(fact) is False:
            if self.was_loaded:
                raise RuntimeError(
                    f"the load succeeded, but queries do not see its triple {fact}; check that "
                    "both addresses lead to one dataset, and the user's right to read it"
                )
            self.warn(f"it does not seem to hold this build's ABox: it lacks {fact}")


def _sample_fact(abox: Path) -> str | None:
    """An assertion of three IRIs, which no store canonicalises. Declarations may not be stored."""
    with abox.open("rb") as lines:
        for line in islice(lines, _LINES_SEARCHED):
            if OWL.encode() not in line and (fact := _PLAIN_FACT.match(line)):
                return fact[0].decode().strip()
    return None
