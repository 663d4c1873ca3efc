"""The R2RML mapping that turns a design's tables back into its ABox."""

from collections.abc import Iterable

from pyoxigraph import Literal

from harness.formats.relational.design import BLANK, INDIVIDUALS, Table
from harness.formats.relational.relations import CLASS, OBJECT_ROLE


def mapping_of(tables: Iterable[Table], prefix: str, notice: str) -> str:
    """Turtle. `prefix` stands before each table's name."""
    lines = [f"# {line}" for line in notice.splitlines()]
    lines.append("@prefix rr: <http://www.w3.org/ns/r2rml#> .")
    lines += [_triples_map(each, prefix) for each in tables if each.content.kind != INDIVIDUALS]
    return "\n".join(lines) + "\n"


def _triples_map(table: Table, prefix: str) -> str:
    content, name = table.content, Literal(f'{prefix}"{table.name}"')
    subject = _individual(content.subjects, table.columns[0].name)
    head = (
        f"\n<urn:harness:mapping:{table.name}> a rr:TriplesMap ;\n"
        f"    rr:logicalTable [ rr:tableName {name} ] ;\n"
        f"    rr:subjectMap [ {subject}"
    )
    if content.kind == CLASS:
        return f"{head} ;\n        rr:class <{content.iri}> ] ."
    if content.kind == OBJECT_ROLE:
        value = _individual(content.objects, "object")
    elif content.language:
        value = f'rr:column "\\"value\\"" ; rr:language "{content.language}"'
    else:
        value = f'rr:column "\\"value\\"" ; rr:datatype <{content.objects}>'
    return (
        f"{head} ] ;\n    rr:predicateObjectMap [\n        rr:predicate <{content.iri}> ;\n"
        f"        rr:objectMap [ {value} ] ] ."
    )


def _individual(sort: str, column: str) -> str:
    return f'rr:column "{column}" ; rr:termType rr:{"BlankNode" if sort == BLANK else "IRI"}'
