"""Which of OWL 2's profiles an ontology lies in, by the grammars of the W3C recommendation."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from pyoxigraph import Literal

from harness.owl.axioms import Axiom, OwlObject
from harness.owl.dl_restrictions import (
    BUILT_IN,
    DATATYPES,
    ProfileViolation,
    chains_in,
    dl_violations,
    role_hierarchy,
    role_of,
)
from harness.rdf.vocabulary import OWL, RDF, RDFS, THING, XSD, short_name

# The positions where a class expression can stand.
_SUB, _SUPER, _EQUAL = "a subclass", "a superclass", "an equivalent class"
_FILLER, _ASSERTED = "the filler of a superclass", "an asserted class"
_SUB_FILLER, _COUNTED = "the filler of a subclass", "the filler of a cardinality"
_ANYWHERE = "a class expression"


@dataclass(frozen=True)
class _Grammar:
    """What one profile allows."""

    refused: Sequence[str]  # kinds of axioms and expressions, wherever they stand
    datatypes: frozenset[str]
    # For each position, the constructors that may stand there, and the position of their operands.
    positions: Mapping[str, Mapping[str, str]]
    equivalent: str
    asserted: str


_EL_QL_DATATYPES = frozenset(
    [f"{RDF}PlainLiteral", f"{RDF}XMLLiteral", f"{RDFS}Literal", f"{OWL}real", f"{OWL}rational"]
    + [XSD + name for name in ("decimal", "integer", "nonNegativeInteger", "string", "token")]
    + [XSD + name for name in ("normalizedString", "Name", "NCName", "NMTOKEN", "hexBinary")]
    + [XSD + name for name in ("base64Binary", "anyURI", "dateTime", "dateTimeStamp")]
)
_RICH_DATA_RANGES = ("DataUnionOf", "DataComplementOf", "DatatypeRestriction")
_LEAF = ""  # a constructor without class expressions among its operands

_EL_CLASSES = {
    **dict.fromkeys(("ObjectIntersectionOf", "ObjectSomeValuesFrom"), _ANYWHERE),
    **dict.fromkeys(("Class", "owl:Thing", "ObjectOneOf", "ObjectHasValue"), _LEAF),
    **dict.fromkeys(("ObjectHasSelf", "DataSomeValuesFrom", "DataHasValue"), _LEAF),
}
_EL = _Grammar(
    refused=(
        *_RICH_DATA_RANGES,
        *("ObjectInverseOf", "AnonymousIndividual", "DisjointUnion", "InverseObjectProperties"),
        *("DisjointObjectProperties", "DisjointDataProperties", "FunctionalObjectProperty"),
        *("InverseFunctionalObjectProperty", "IrreflexiveObjectProperty"),
        *("SymmetricObjectProperty", "AsymmetricObjectProperty"),
    ),
    datatypes=_EL_QL_DATATYPES,
    positions=dict.fromkeys((_SUB, _SUPER, _ANYWHERE), _EL_CLASSES),
    equivalent=_ANYWHERE,
    asserted=_ANYWHERE,
)

_NAMED = dict.fromkeys(("Class", "owl:Thing"), _LEAF)
_QL_SUB = {**_NAMED, "ObjectSomeValuesFrom": _SUB_FILLER, "DataSomeValuesFrom": _LEAF}
_QL = _Grammar(
    refused=(
        *_RICH_DATA_RANGES,
        *("DataOneOf", "AnonymousIndividual", "DisjointUnion", "ObjectPropertyChain", "HasKey"),
        *("FunctionalObjectProperty", "InverseFunctionalObjectProperty", "SameIndividual"),
        *("TransitiveObjectProperty", "FunctionalDataProperty"),
        *("NegativeObjectPropertyAssertion", "NegativeDataPropertyAssertion"),
    ),
    datatypes=_EL_QL_DATATYPES,
    positions={
        _SUB: _QL_SUB,
        _EQUAL: _QL_SUB,
        _SUPER: {
            **_QL_SUB,
            "ObjectIntersectionOf": _SUPER,
            "ObjectComplementOf": _SUB,
            "ObjectSomeValuesFrom": _FILLER,
        },
        _SUB_FILLER: {"owl:Thing": _LEAF},
        _FILLER: _NAMED,
        _ASSERTED: _NAMED,
    },
    equivalent=_EQUAL,
    asserted=_ASSERTED,
)

_RL_ANYWHERE = dict.fromkeys(("Class", "ObjectHasValue", "DataHasValue"), _LEAF)
_RL_SUB = {
    **_RL_ANYWHERE,
    **dict.fromkeys(("ObjectIntersectionOf", "ObjectUnionOf"), _SUB),
    **dict.fromkeys(("ObjectOneOf", "DataSomeValuesFrom"), _LEAF),
    "ObjectSomeValuesFrom": _SUB_FILLER,
}
_RL = _Grammar(
    refused=(*_RICH_DATA_RANGES, "DataOneOf", "DisjointUnion", "ReflexiveObjectProperty"),
    datatypes=DATATYPES - {f"{OWL}real", f"{OWL}rational"},
    positions={
        _SUB: _RL_SUB,
        _SUB_FILLER: _RL_SUB | _NAMED,
        _COUNTED: _RL_SUB | _NAMED,
        _EQUAL: {**_RL_ANYWHERE, "ObjectIntersectionOf": _EQUAL},
        _SUPER: {
            **_RL_ANYWHERE,
            **dict.fromkeys(("ObjectIntersectionOf", "ObjectAllValuesFrom"), _SUPER),
            **dict.fromkeys(("DataAllValuesFrom", "DataMaxCardinality"), _LEAF),
            "ObjectComplementOf": _SUB,
            "ObjectMaxCardinality": _COUNTED,
        },
    },
    equivalent=_EQUAL,
    asserted=_SUPER,
)


def profile_violations(axioms: Sequence[Axiom]) -> dict[str, list[ProfileViolation]]:
    """The violations of QL, EL, RL and DL. Those of DL are among those of the other three."""
    of_dl = dl_violations(axioms)
    own = {
        "QL": [*_violations(axioms, _QL)],
        "EL": [*_violations(axioms, _EL), *_other_el_violations(axioms)],
        "RL": [*_violations(axioms, _RL), *_other_rl_violations(axioms)],
        "DL": [],
    }
    return {name: list(dict.fromkeys([*found, *of_dl])) for name, found in own.items()}


def _violations(axioms: Sequence[Axiom], grammar: _Grammar) -> Iterator[ProfileViolation]:
    for axiom in axioms:
        if axiom.kind == "Declaration":
            continue
        for part in axiom.walk():
            if part.kind in grammar.refused:
                yield ProfileViolation(f"{part.kind} is not allowed", axiom.text)
            elif part.kind == "Datatype" and part.iri in DATATYPES - grammar.datatypes:
                reason = f"the datatype {short_name(part.iri)} is not allowed"
                yield ProfileViolation(reason, axiom.text)
        for expression, position in _class_positions(axiom, grammar):
            for reason in _position_faults(expression, position, grammar):
                yield ProfileViolation(reason, axiom.text)


def _class_positions(axiom: Axiom, grammar: _Grammar) -> list[tuple[OwlObject, str]]:
    match axiom.kind:
        case "SubClassOf":
            return [(axiom.parts[0], _SUB), (axiom.parts[1], _SUPER)]
        case "EquivalentClasses":
            return [(part, grammar.equivalent) for part in axiom.parts]
        case "DisjointClasses":
            return [(part, _SUB) for part in axiom.parts]
        case "HasKey":
            return [(axiom.parts[0], _SUB)]
        case "ObjectPropertyDomain" | "ObjectPropertyRange" | "DataPropertyDomain":
            return [(axiom.parts[1], _SUPER)]
        case "ClassAssertion":
            return [(axiom.parts[0], grammar.asserted)]
    return []


def _position_faults(expression: OwlObject, position: str, grammar: _Grammar) -> Iterator[str]:
    kind = "owl:Thing" if expression.iri == THING else expression.kind
    inner = grammar.positions[position].get(kind)
    if inner is None:
        shown = short_name(expression.iri) if expression.iri else kind
        yield f"{shown} is not allowed as {position}"
    elif inner != _LEAF:
        for part in expression.parts:
            if part.kind not in ("ObjectProperty", "ObjectInverseOf"):
                yield from _position_faults(part, inner, grammar)


def _other_rl_violations(axioms: Sequence[Axiom]) -> Iterator[ProfileViolation]:
    for axiom in axioms:
        for part in axiom.walk() if axiom.kind != "Declaration" else ():
            if part.iri in BUILT_IN["ObjectProperty"] | BUILT_IN["DataProperty"]:
                yield ProfileViolation(f"{short_name(part.iri)} is not allowed", axiom.text)
            is_maximum = part.kind.endswith("MaxCardinality")
            if is_maximum and isinstance(part.term, Literal) and int(part.term.value) > 1:
                yield ProfileViolation(f"{part.kind} must be 0 or 1", axiom.text)


def _other_el_violations(axioms: Sequence[Axiom]) -> Iterator[ProfileViolation]:
    ranges = defaultdict(set)
    for axiom in axioms:
        if axiom.kind == "ObjectPropertyRange":
            ranges[role_of(axiom.parts[0])].add(axiom.parts[1])
        for part in axiom.walk():
            if part.kind.endswith("OneOf") and len(set(part.parts)) > 1:
                yield ProfileViolation(f"{part.kind} may have only one member", axiom.text)
    order = role_hierarchy(axioms)
    for links, sup, axiom in chains_in(axioms):
        of_last, of_sup = (
            {found for above in order.above(role) for found in ranges[above]}
            for role in (links[-1], sup)
        )
        if not of_sup <= of_last:
            reason = "the chain's last property lacks a range of the property that it implies"
            yield ProfileViolation(reason, axiom.text)
