"""What keeps an ontology out of OWL 2 DL: sections 5 and 11 of the structural specification."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pyoxigraph import Literal

from harness.owl.axioms import MALFORMED, Axiom, OwlObject
from harness.owl.graph import Node
from harness.owl.tbox import Preorder, Role
from harness.rdf import datatypes
from harness.rdf.vocabulary import (
    BUILT_IN_ANNOTATIONS,
    NOTHING,
    OWL,
    THING,
    XSD,
    is_reserved,
    short_name,
)

# OWL 2's datatype map.
DATATYPES = (datatypes.KNOWN | {datatypes.ANY_LITERAL}) - {f"{XSD}date"}
BLANK_CYCLE = "anonymous individuals form a cycle"
_TOP_OBJECT, _TOP_DATA = f"{OWL}topObjectProperty", f"{OWL}topDataProperty"
BUILT_IN = {
    "Class": frozenset((THING, NOTHING)),
    "Datatype": DATATYPES,
    "ObjectProperty": frozenset((_TOP_OBJECT, f"{OWL}bottomObjectProperty")),
    "DataProperty": frozenset((_TOP_DATA, f"{OWL}bottomDataProperty")),
    "AnnotationProperty": BUILT_IN_ANNOTATIONS,
    "NamedIndividual": frozenset[str](),
}
_EXCLUSIVE_KINDS = ({"Class", "Datatype"}, {"ObjectProperty", "DataProperty", "AnnotationProperty"})
_NEED_SIMPLE_ROLES = (
    *("ObjectMinCardinality", "ObjectMaxCardinality", "ObjectExactCardinality", "ObjectHasSelf"),
    *("FunctionalObjectProperty", "InverseFunctionalObjectProperty", "IrreflexiveObjectProperty"),
    *("AsymmetricObjectProperty", "DisjointObjectProperties"),
)
_NEED_NAMES = (
    *("SameIndividual", "DifferentIndividuals", "ObjectOneOf", "ObjectHasValue"),
    *("NegativeObjectPropertyAssertion", "NegativeDataPropertyAssertion"),
)


@dataclass(frozen=True)
class ProfileViolation:
    """A reason why an axiom lies outside OWL 2 DL, or outside a profile."""

    reason: str
    axiom: str
    of_declaration: bool = False  # one is missing or superfluous, which changes no entailment


def dl_violations(axioms: Sequence[Axiom]) -> list[ProfileViolation]:
    """All violations of OWL 2 DL. Those of declarations, which matter least, come last."""
    checks = (_malformed, _misused, _datatypes, _not_simple, _irregular, _anonymous, _undeclared)
    found = dict.fromkeys(violation for check in checks for violation in check(axioms))
    return sorted(found, key=lambda violation: violation.of_declaration)


def misused_names(axioms: Sequence[Axiom]) -> set[str]:
    """The IRIs that are of two kinds which exclude each other. Only one use is a violation."""
    kinds: dict[str, set[str]] = defaultdict(set)
    for kind, iri in _first_uses(axioms):
        kinds[iri].add(kind)
    return {iri for iri in kinds for each in _EXCLUSIVE_KINDS if len(kinds[iri] & each) > 1}


def reserved_uses(axioms: Sequence[Axiom]) -> Iterator[Axiom]:
    """The axioms that use a reserved IRI as an entity. Only each first use is a violation."""
    for axiom in axioms:
        entities = (p for p in axiom.walk() if p.kind in BUILT_IN and p.kind != "Datatype")
        if any(is_reserved(p.iri) and p.iri not in BUILT_IN[p.kind] for p in entities):
            yield axiom


def role_of(expression: OwlObject) -> Role:
    if expression.kind == "ObjectInverseOf":
        return Role(expression.parts[0].iri, backwards=True)
    return Role(expression.iri)


def chains_in(axioms: Sequence[Axiom]) -> Iterator[tuple[list[Role], Role, Axiom]]:
    """Each property chain: its links, the role that it implies, and its axiom."""
    for axiom in axioms:
        if axiom.kind == "SubObjectPropertyOf" and axiom.parts[0].kind == "ObjectPropertyChain":
            yield list(map(role_of, axiom.parts[0].parts)), role_of(axiom.parts[1]), axiom


def role_hierarchy(axioms: Sequence[Axiom]) -> Preorder[Role]:
    pairs = []
    for axiom in axioms:
        roles = list(map(role_of, axiom.parts))
        match axiom.kind:
            case "SubObjectPropertyOf" if axiom.parts[0].kind != "ObjectPropertyChain":
                pairs.append((roles[0], roles[1]))
            case "EquivalentObjectProperties":
                pairs += [(roles[0], roles[1]), (roles[1], roles[0])]
            case "InverseObjectProperties" | "SymmetricObjectProperty":
                pairs += [(roles[0], roles[-1].inverse), (roles[-1].inverse, roles[0])]
    return Preorder(pairs + [(sub.inverse, sup.inverse) for sub, sup in pairs])


def _malformed(axioms: Sequence[Axiom]) -> Iterator[ProfileViolation]:
    for axiom in axioms:
        if axiom.kind == MALFORMED:
            yield ProfileViolation("these triples are no axiom of OWL 2", axiom.text)


def _first_uses(axioms: Sequence[Axiom]) -> dict[tuple[str, str], Axiom]:
    uses: dict[tuple[str, str], Axiom] = {}
    for axiom in axioms:
        for part in axiom.walk():
            if part.kind in BUILT_IN and part.iri not in BUILT_IN[part.kind]:
                uses.setdefault((part.kind, part.iri), axiom)
    return uses


def _misused(axioms: Sequence[Axiom]) -> Iterator[ProfileViolation]:
    kinds: dict[str, set[str]] = defaultdict(set)
    for (kind, iri), axiom in _first_uses(axioms).items():
        name = short_name(iri)
        if is_reserved(iri) and kind != "Datatype":
            yield ProfileViolation(f"{name} is reserved, and no {kind}", axiom.text)
        for exclusive in _EXCLUSIVE_KINDS:
            if kind in exclusive and (others := kinds[iri] & exclusive):
                yield ProfileViolation(f"{name} is both {min(others)} and {kind}", axiom.text)
        kinds[iri].add(kind)


def _undeclared(axioms: Sequence[Axiom]) -> Iterator[ProfileViolation]:
    declared = {(a.parts[0].kind, a.parts[0].iri) for a in axioms if a.kind == "Declaration"}
    for (kind, iri), axiom in _first_uses(axioms).items():
        if (kind, iri) not in declared and kind != "NamedIndividual" and not is_reserved(iri):
            reason = f"the {kind} {short_name(iri)} is not declared"
            yield ProfileViolation(reason, axiom.text, of_declaration=True)


def _datatypes(axioms: Sequence[Axiom]) -> Iterator[ProfileViolation]:
    definitions = [axiom for axiom in axioms if axiom.kind == "DatatypeDefinition"]
    defined = Counter(axiom.parts[0].iri for axiom in definitions)
    uses = Preorder(
        (a.parts[0].iri, p.iri) for a in definitions for p in a.parts[1].walk() if p.iri
    )
    for axiom in definitions:
        iri = axiom.parts[0].iri
        is_circular = iri in uses.above(*(part.iri for part in axiom.parts[1].walk()))
        if defined[iri] > 1 or iri in DATATYPES or is_circular:
            yield ProfileViolation(f"{short_name(iri)} is defined twice, or by itself", axiom.text)
    for axiom in axioms:
        is_declaration = axiom.kind == "Declaration"
        for part in axiom.walk():
            if fault := _datatype_fault(part, defined):
                yield ProfileViolation(fault, axiom.text, is_declaration)
        may_end_in_top = is_declaration or axiom.kind == "SubDataPropertyOf"
        outside = axiom.parts[:-1] if may_end_in_top else axiom.parts
        if any(part.iri == _TOP_DATA for whole in outside for part in whole.walk()):
            yield ProfileViolation("owl:topDataProperty may only be a superproperty", axiom.text)


def _datatype_fault(part: OwlObject, defined: Counter[str]) -> str | None:
    is_defined = part.iri in defined and not is_reserved(part.iri)
    if part.kind == "Datatype" and part.iri not in DATATYPES and not is_defined:
        return f"{short_name(part.iri)} is not a datatype of OWL 2"
    if part.kind in ("Literal", "DatatypeRestriction") and part.parts[0].iri in defined:
        return f"the defined datatype {short_name(part.parts[0].iri)} has no literals or facets"
    if part.kind == "Literal" and isinstance(part.term, Literal):
        datatype = part.term.datatype.value
        if datatypes.is_known(datatype) and not datatypes.has_value(part.term):
            return f"{part.term.value!r} is no {short_name(datatype)}"
    return None


def _not_simple(axioms: Sequence[Axiom]) -> Iterator[ProfileViolation]:
    composite = [Role(iri) for iri in BUILT_IN["ObjectProperty"]]
    composite += [sup for _, sup, _ in chains_in(axioms)]
    composite += [role_of(a.parts[0]) for a in axioms if a.kind == "TransitiveObjectProperty"]
    not_simple = {role.iri for role in role_hierarchy(axioms).above(*composite)}
    for axiom in axioms:
        for whole in axiom.walk():
            for part in whole.parts if whole.kind in _NEED_SIMPLE_ROLES else ():
                is_role = part.kind in ("ObjectProperty", "ObjectInverseOf")
                if is_role and (iri := role_of(part).iri) in not_simple:
                    yield ProfileViolation(
                        f"{whole.kind} needs a simple property, and {short_name(iri)} is "
                        "transitive or implied by a chain",
                        axiom.text,
                    )


def _irregular(axioms: Sequence[Axiom]) -> Iterator[ProfileViolation]:
    """Chains are regular if a strict order puts each link before the property they imply."""
    earlier: list[tuple[str, str, Axiom]] = []
    for links, sup, axiom in chains_in(axioms):
        if sup.iri == _TOP_OBJECT or links == [sup, sup]:
            continue
        others = links[1:] if links[0] == sup else links[:-1] if links[-1] == sup else links
        earlier += [(link.iri, sup.iri, axiom) for link in others]
    later = Preorder((first, second) for first, second, _ in earlier)
    hierarchy = role_hierarchy(axioms)
    for first, second, axiom in earlier:
        after = later.above(second)
        if first in {role.iri for role in hierarchy.above(*map(Role, after))}:
            yield ProfileViolation("the property chains form a cycle", axiom.text)


def _anonymous(axioms: Sequence[Axiom]) -> Iterator[ProfileViolation]:
    trees: dict[Node | None, set[Node | None]] = {}
    for axiom in axioms:
        for whole in axiom.walk():
            if whole.kind in _NEED_NAMES and any(map(_is_anonymous, whole.parts)):
                yield ProfileViolation(f"{whole.kind} takes no anonymous individual", axiom.text)
        if axiom.kind == "ObjectPropertyAssertion" and all(map(_is_anonymous, axiom.parts[1:])):
            ends = (trees.setdefault(end.term, {end.term}) for end in axiom.parts[1:])
            smaller, larger = sorted(ends, key=len)
            if smaller is larger:
                yield ProfileViolation(BLANK_CYCLE, axiom.text)
            larger |= smaller
            trees.update(dict.fromkeys(smaller, larger))


def _is_anonymous(part: OwlObject) -> bool:
    return part.kind == "AnonymousIndividual"
