"""Closes roles, so that a DL reasoner can prove what an individual is *not* related to.

Each individual gets its number of successors as a restriction, and all get unique names. The
reference cannot reason with those. It is given the TBox without them, and the members of the closed
classes as facts. The facts and all that follows from them make a model of the whole TBox, and each
fact is provable; so its answers are exact. What would break either half of that is refused.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from pyoxigraph import NamedNode, Triple

from harness.builders.rules.suite import CLOSED, ClosedClass, Closing
from harness.formats.build import ABOX, EXPECTED_FACTS, EXPECTED_TBOX, TBOX
from harness.rdf.vocabulary import OWL, TYPE, XSD
from harness.reference.engine import Files, Reference
from harness.support.errors import InputError

_CONFLICTS = {
    "withhold": "its property chains make the roles non-simple, and OWL 2 DL forbids number "
    "restrictions on those",
    "delete_random": "the roles would be closed over other relations than the map's",
}


def check_closable(
    closing: Closing,
    values: Mapping[str, object],
    ontology: Sequence[Triple],
    own: Sequence[Triple],
) -> None:
    """Refuse parameters and axioms with which the expected answers could be wrong.

    `own` are the suite's axioms. Others about its roles could imply uncounted successors.
    """
    for name, reason in _CONFLICTS.items():
        if values.get(name):
            raise InputError(f"{CLOSED}=true does not go with {name}: {reason}; drop one of them")
    guarded = {*closing.roles, *(each.name for each in closing.classes)}
    for subject, predicate, value in own:
        if predicate.value == f"{OWL}equivalentClass" or value == NamedNode(f"{OWL}ObjectProperty"):
            guarded.add(str(subject)[1:-1])
    for term in (term for triple in ontology for term in triple):
        if isinstance(term, NamedNode) and term.value in guarded:
            raise InputError(
                f"with {CLOSED}=true, the ontology may not mention {term}, because the expected "
                "answers might then be wrong; use another --ontology"
            )


def close_roles(
    folder: Path, closing: Closing, axioms: Sequence[Triple], individuals: Collection[bytes]
) -> None:
    """Add the closing axioms to the folder's TBox, and write what the reference reads instead."""
    with Reference(Files(folder / TBOX, folder / ABOX)) as reference:
        successors = {role: _successors(reference, role) for role in closing.roles}
        facts = [
            f"{member} <{TYPE}> <{each.name}> .\n"
            for each in closing.classes
            for member in _members(reference, each, successors[each.role], axioms)
        ]
    declarations = "".join(f"<{each.name}> a <{OWL}Class> .\n" for each in closing.classes)
    (folder / EXPECTED_TBOX).parent.mkdir()
    (folder / EXPECTED_TBOX).write_bytes((folder / TBOX).read_bytes() + declarations.encode())
    (folder / EXPECTED_FACTS).write_bytes("".join(facts).encode())
    names = sorted(each.decode() for each in individuals)
    with (folder / TBOX).open("a", encoding="utf-8", newline="\n") as tbox:
        tbox.writelines(_closing_axioms(closing, names, successors))


def _successors(reference: Reference, role: str) -> dict[str, list[str]]:
    if role not in reference.properties:
        raise InputError(f"the closed role <{role}> is not in the build; declare it in the axioms")
    successors = defaultdict(list)
    for subject, value in reference.pairs(role):
        successors[subject].append(value)
    return dict(successors)


def _members(
    reference: Reference,
    closed: ClosedClass,
    successors: Mapping[str, Sequence[str]],
    axioms: Sequence[Triple],
) -> Iterator[str]:
    """The members of a closed class. One that a DL reasoner could not prove is refused."""
    for name in {closed.kind, closed.without}.difference(reference.classes):
        raise InputError(f"the class <{name}> is not in the build; declare it in the axioms")
    unwanted, others = set(reference.members(closed.without)), set[str]()
    for subject, predicate, value in axioms:
        ends = {end.value for end in (subject, value) if isinstance(end, NamedNode)}
        if predicate.value == f"{OWL}disjointWith" and closed.without in ends:
            others.update(*(reference.members(name) for name in ends - {closed.without}))
    for member in reference.members(closed.kind):
        if unwanted.isdisjoint(related := successors.get(member, ())):
            for unknown in (each for each in related if each not in others):
                raise InputError(
                    f"{unknown} may or may not be a <{closed.without}>, so <{closed.name}> cannot "
                    "be proved; declare its class owl:disjointWith that one"
                )
            yield member


def _closing_axioms(
    closing: Closing, names: Sequence[str], successors: Mapping[str, Mapping[str, Sequence[str]]]
) -> Iterator[str]:
    yield f"@prefix owl: <{OWL}> .\n@prefix xsd: <{XSD}> .\n"
    for each in closing.classes:
        yield (
            f"<{each.name}> a owl:Class ; owl:equivalentClass [ a owl:Class ;\n"
            f"\towl:intersectionOf ( <{each.kind}>\n"
            f"\t[ a owl:Restriction ; owl:onProperty <{each.role}> ;\n"
            f"\t\towl:allValuesFrom [ a owl:Class ; owl:complementOf <{each.without}> ] ] ) ] .\n"
        )
    for name in names:
        restrictions = (
            f"[ a owl:Restriction ; owl:onProperty <{role}> ; "
            f'owl:cardinality "{len(successors[role].get(name, ()))}"^^xsd:nonNegativeInteger ]'
            for role in closing.roles
        )
        yield f"{name} a " + " ,\n\t".join(["owl:NamedIndividual", *restrictions]) + " .\n"
    if len(names) > 1:
        yield "[] a owl:AllDifferent ; owl:distinctMembers (\n\t" + "\n\t".join(names) + " ) .\n"
