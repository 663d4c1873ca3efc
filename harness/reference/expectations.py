"""What is expected of each query, worked out once, by the method that suits the query."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import duckdb

from harness.formats.queries import Query
from harness.geo.geosparql import GEOF
from harness.rdf.sparql.conjunctive import ConjunctiveQuery
from harness.rdf.sparql.writer import write_query
from harness.reference import expecting
from harness.reference.atoms import property_names
from harness.reference.expected import Expected
from harness.reference.loading import Files
from harness.reference.model import IncomparableError, Model, NoAnswersError
from harness.reference.query_forms import conjunctive_of, is_cut, is_reduced, select_of
from harness.reference.rdf_based import RdfBased
from harness.reference.rdf_graph import rdf_closure
from harness.reference.spatial.expecting import of_hybrid
from harness.reference.spatial.facts import load_geometry
from harness.reference.spatial.forms import is_hybrid
from harness.support.errors import InputError


class UnknownAnswersError(InputError):
    """The query is SPARQL, but the answers that were asked for are not known."""


class Expectations:
    def __init__(self, model: Model, files: Files, tbox: Path, lower_bound: bool) -> None:
        """`tbox` is the file that the model was made from."""
        self._model, self._files, self._tbox, self._lower_bound = model, files, tbox, lower_bound
        self._has_loaded_geometry = False
        self._rdf_based: RdfBased | None = None
        self._widened: dict[str, Expected] = {}
        self._known: dict[str, Expected | NoAnswersError] = {}

    def close(self) -> None:
        if self._rdf_based:
            self._rdf_based.wide.database.close()

    def unscored(self, query: Query) -> str | None:
        outcome = self.outcome(query)
        reason = outcome.incomparable if isinstance(outcome, Expected) else str(outcome)
        return reason and f"it {reason}"

    def incomparable(self, query: Query) -> str | None:
        outcome = self.outcome(query)
        if isinstance(outcome, Expected):
            return self.unscored(query)
        if self.is_hybrid(query):
            return f"it {outcome}"
        if isinstance(outcome, IncomparableError):
            return f"it {outcome}"
        if expecting.has_window(select_of(query)[0]):
            return "it has LIMIT or OFFSET, and its order is not known to be total"
        return None

    def is_hybrid(self, query: Query) -> bool:
        path = self._files.geometry
        has_geometry = bool(path and path.is_file() and path.stat().st_size)
        try:
            return is_hybrid(select_of(query)[0], property_names(self._model), has_geometry)
        except IncomparableError:
            return GEOF in query.text

    def of_reply(self, query: Query, against: Path | None, widely: bool) -> Expected:
        """What a reply is held to. With `widely`, it may follow the RDF-based semantics."""
        if against and (reason := self.incomparable(query)):
            raise UnknownAnswersError(f"the answers to {query.path} cannot be compared: {reason}")
        if against is None or is_cut(query):
            expected = self.expected(query)
            if self._lower_bound:
                expected = replace(
                    expected, certain=None, closed=False, bound=None, lower_bound=True
                )
        elif self.is_hybrid(query):
            expected = self.expected(query)  # for its tolerance
            expected = replace(expected, closed=expected.closed and not self._lower_bound)
        elif self._lower_bound or self.unscored(query):
            expected = expecting.of_another_system(
                select_of(query)[0], conjunctive_of(query), self._model
            )
        else:
            expected = self.expected(query)
        if widely and (self._lower_bound or self.unscored(query)):
            expected = expected.opened()
        elif widely:
            expected = self._widely(query)
        return expected

    def _widely(self, query: Query) -> Expected:
        """What to expect under the RDF-based semantics. Its closure is made when first needed."""
        if query.text not in self._widened:
            expected, select = self.expected(query), select_of(query)[0]
            whole = query
            if is_cut(query):
                whole = replace(query, text=write_query(expecting.without_window(select)))
            try:
                if self._rdf_based is None:
                    wide = rdf_closure(self._tbox, self._files.abox)
                    self._rdf_based = RdfBased(self._model, wide)
                expected = self._rdf_based.widened(
                    expected, select, self.conjunctive(whole), partial(self._expect, query, True)
                )
            except (duckdb.OutOfMemoryException, InputError):  # then nothing is proved
                expected = expected.opened()
            self._widened[query.text] = expected
        return self._widened[query.text]

    def expected(self, query: Query) -> Expected:
        outcome = self.outcome(query)
        if isinstance(outcome, NoAnswersError):
            raise UnknownAnswersError(f"{query.path} has no reference answers: it {outcome}")
        return outcome

    def outcome(self, query: Query) -> Expected | NoAnswersError:
        if query.text not in self._known:
            try:
                self._known[query.text] = self._expect(query, False, self._model)
            except NoAnswersError as error:
                self._known[query.text] = error
            except (duckdb.OutOfMemoryException, RecursionError, OverflowError):
                self._known[query.text] = NoAnswersError("is too large for the reference")
        return self._known[query.text]

    def _expect(self, query: Query, uncut: bool, model: Model) -> Expected:
        (select, blanks), lower_bound = select_of(query), self._lower_bound
        select = expecting.without_window(select) if uncut else select
        expecting.check_determined(select)
        if self.is_hybrid(query):
            self._load_geometry()
            expected = of_hybrid(model, select, blanks, lower_bound, is_reduced(query))
            ranks = expected.modifiers.ranks
        else:
            if parsed := conjunctive_of(query):
                expected = expecting.of_conjunctive(model, parsed)
            else:
                expected = expecting.of_select(
                    model, select, blanks, lower_bound, is_reduced(query)
                )
            ranks = expecting.ranks_of(model, select, blanks, lower_bound)
        return replace(expected, modifiers=replace(expecting.modifiers_of(select), ranks=ranks))

    def conjunctive(self, query: Query) -> ConjunctiveQuery | None:
        parsed = conjunctive_of(query)
        return None if parsed is None or self.is_hybrid(query) else parsed

    def _load_geometry(self) -> None:
        path = self._files.geometry
        if path and path.is_file() and not self._has_loaded_geometry:
            load_geometry(self._model.database, path)
            self._has_loaded_geometry = True
