"""Writes some statements as a knowledge base of their own."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from pyoxigraph import BlankNode, RdfFormat, Triple, serialize

from harness.owl.documents import read_ontology, tbox_turtle
from harness.reference.engine import Files
from harness.reference.explain.knowledge import KnowledgeBase, Statement


def write_case(
    knowledge: KnowledgeBase, statements: Sequence[Statement], names: Collection[str], folder: Path
) -> Files:
    """`names` are declared too; they are the query's."""
    signature = knowledge.signature
    schema = signature.classes | signature.object_properties | signature.data_properties

    def is_of_tbox(statement: Statement) -> bool:
        is_note = statement.head.predicate.value in signature.annotation_properties
        return not statement.is_fact or (is_note and str(statement.head.subject)[1:-1] in schema)

    in_tbox = [statement for statement in statements if is_of_tbox(statement)]
    facts = [statement for statement in statements if not is_of_tbox(statement)]
    # A blank node means nothing in another file.
    if _blanks(in_tbox) & _blanks(facts):
        in_tbox += [fact for fact in facts if _blanks([fact])]
        facts = [fact for fact in facts if not _blanks([fact])]
    used = set(names).union(*(statement.names for statement in statements))
    triples = knowledge.declarations(used) + [t for axiom in in_tbox for t in axiom.triples]
    folder.mkdir(parents=True, exist_ok=True)
    files = Files(folder / "tbox.ttl", folder / "abox.nt")
    files.tbox.write_bytes(tbox_turtle(triples, (), (), ()))
    serialize(sorted((fact.head for fact in facts), key=str), files.abox, RdfFormat.N_TRIPLES)
    return with_labels(files, triples)


def with_labels(files: Files, tbox: Sequence[Triple]) -> Files:
    """So that a row means the same as in the whole knowledge base. `tbox` is as it was written."""

    def labels(triples: Iterable[Triple]) -> list[str]:
        ends = (end for triple in triples for end in (triple.subject, triple.object))
        return list(dict.fromkeys(str(end) for end in ends if isinstance(end, BlankNode)))

    written = labels(tbox)
    read = labels(read_ontology(files.tbox)) if written else []
    return replace(files, labels=dict(zip(read, written, strict=True)))


def _blanks(statements: Iterable[Statement]) -> set[object]:
    ends = (end for s in statements for end in (s.head.subject, s.head.object))
    return {end for end in ends if isinstance(end, BlankNode)}
