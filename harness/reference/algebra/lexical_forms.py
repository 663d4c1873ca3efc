"""The lexical forms that a value may have in a system: those of its facts, or a store's own.

All forms of a value share one id, such as `2` and `2.0`. Only the facts, constants and results that
a variable can have come from tell which of them it stands for.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property, lru_cache

from pyoxigraph import Literal, NamedNode, Quad, Store, Variable

from harness.owl.tbox import Preorder
from harness.rdf.datatypes import STRING, has_value, value_of
from harness.rdf.sparql.tree import PropertyPath, Select, Triple, find
from harness.reference.algebra.values import DECIMAL, FLOAT, Number, number_of
from harness.reference.closure import Closure
from harness.reference.database import among
from harness.reference.terms import term_id

_ANY = NamedNode("urn:x-harness:any")


class LexicalForms:
    """The forms that each of a query's variables may take.

    Variables of one name count as one, also in different subqueries.
    """

    def __init__(self, closure: Closure, query: Select) -> None:
        self._closure, self._database = closure, closure.database
        self._patterns = list(find(query, Triple))
        self._noted: dict[Variable, list[str]] = defaultdict(list)
        self._copies: list[tuple[Variable, Variable]] = []
        self._has_several = self._database.has_rows("lexical_forms")

    def note(self, variable: Variable, table: str) -> None:
        """The variable may be bound to the rows of a table with `id` and `serialisation`."""
        self._noted[variable].append(f"SELECT id, serialisation FROM {table}")

    def note_copy(self, source: Variable, copy: Variable) -> None:
        self._copies.append((source, copy))

    def of(self, variable: Variable) -> dict[str, list[str]]:
        """What a text of the table `terms` stands for in this variable, where not just itself."""
        origins = Preorder(self._copies).below(variable)
        sources = [select for origin in origins for select in self._noted[origin]]
        if not sources and not self._has_several:
            return {}
        matched = " OR ".join(["false", *self._conditions(origins)])
        if sources and matched != "false":
            sources.append(
                f"""SELECT id, text FROM (FROM facts UNION ALL FROM annotations)
                JOIN terms ON id = o WHERE text[1] = '"' AND NOT several_forms AND ({matched})"""
            )
        sources.append(f"SELECT o, serialisation FROM lexical_forms WHERE {matched}")
        rows = self._database.run(
            f"""WITH found(id, serialisation) AS ({" UNION ALL ".join(sources)}),
            other AS (SELECT id, text FROM found JOIN terms USING (id) WHERE serialisation <> text)
            SELECT text, list(DISTINCT serialisation)
            FROM found JOIN (SELECT DISTINCT * FROM other) USING (id) GROUP BY text"""
        )
        return dict(rows)

    def as_written(
        self, variables: Sequence[Variable], rows: Iterable[tuple[str, ...]]
    ) -> Iterable[tuple[str, ...]]:
        """Rows of texts from `terms`, each in a form that its variable can have."""
        texts = [{text: min(found) for text, found in self.of(v).items()} for v in variables]
        return (tuple(map(dict.get, texts, row, row)) for row in rows) if any(texts) else rows

    def _conditions(self, variables: Collection[Variable]) -> Iterator[str]:
        """SQL on the columns `s` and `p` of the facts that can bind one of the variables."""
        for pattern in self._patterns:
            is_path = isinstance(pattern.predicate, PropertyPath)
            if pattern.object not in variables and not (is_path and pattern.subject in variables):
                continue
            condition = "true"
            if not isinstance(pattern.predicate, Variable):
                named = (node.value for node in find(pattern.predicate, NamedNode))
                names = [f"<{iri}>" for iri in self._properties.below(*named)]
                ids = "SELECT id FROM terms WHERE key IN (SELECT unnest(?))"
                condition = f"(p IS NULL OR {among('p', self._database.column(ids, names))})"
            is_own_fact = not (is_path or self._closure.has_equality)
            if isinstance(pattern.subject, NamedNode) and is_own_fact:
                condition += f" AND (s IS NULL OR s = {term_id(self._database, pattern.subject)})"
            yield condition

    @cached_property
    def _properties(self) -> Preorder[str]:
        return Preorder((each.sub.iri, each.sup.iri) for each in self._closure.tbox.role_inclusions)


@lru_cache(maxsize=2**16)
def stored_forms(literal: Literal) -> frozenset[Literal]:
    """The literal, and what stores and reasoners rightly turn it into."""
    value, number = value_of(literal), number_of(literal)
    if literal.language or literal.datatype.value == STRING or not has_value(literal):
        return frozenset([literal])
    if value.family == "text":
        return frozenset([literal, Literal(value.form, language=value.language or None)])
    if number:
        texts, plain = _numerals(number), number.literal
    else:
        store = Store()
        store.add(Quad(_ANY, _ANY, literal))
        stored = next(iter(store)).object
        assert isinstance(stored, Literal)
        canonical = {"XML": [value.form], "hexBinary": [value.form.upper()]}
        texts, plain = canonical.get(value.family, []), stored
    return frozenset([literal, plain, *(Literal(t, datatype=plain.datatype) for t in texts)])


def _numerals(number: Number) -> list[str]:
    text = number.literal.value
    if number.kind == DECIMAL:
        # Sums and products keep their operands' trailing zeros in Java.
        return [text + ("0" if "." in text else ".0")]
    if number.kind < FLOAT or not Decimal(text).is_finite():
        return []
    exact = Decimal(value_of(number.literal).form).normalize()
    mantissa, exponent = f"{exact:E}".split("E")
    return [f"{exact:f}", f"{mantissa}{'' if '.' in mantissa else '.0'}E{int(exponent)}"]
