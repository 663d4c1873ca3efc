"""What the text of a system's `claims` commits it to, and the words for its faults."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from harness.formats.run import ClaimStatus, Violation
from harness.reference.explain import kinds

PROFILES = ("DL", "EL", "QL", "RL")

# One of PROFILES, or some sorts of axioms between names, as `kinds.form_of` calls them.
Language = str | frozenset[str]

_SUBSUMPTION = {
    "rdfs:subClassOf": kinds.CLASS_HIERARCHY,
    "rdfs:subPropertyOf": kinds.ROLE_HIERARCHY,
}
_RDFS = _SUBSUMPTION | dict.fromkeys(("rdfs:domain", "rdfs:range"), kinds.DOMAIN_OR_RANGE)
_HIERARCHIES_AND_INVERSES = {
    **_SUBSUMPTION,
    "owl:equivalentClass": kinds.CLASS_HIERARCHY,
    "owl:equivalentProperty": kinds.ROLE_HIERARCHY,
    **dict.fromkeys(("owl:inverseOf", "owl:SymmetricProperty"), kinds.INVERSE),
}
_KINDS = {
    "DL": {*kinds.REASONING_KINDS},
    "EL": {*kinds.REASONING_KINDS} - {kinds.INVERSE},
    "QL": {*kinds.REASONING_KINDS} - {kinds.CHAIN, kinds.DEFINITION, kinds.EQUALITY},
    "RL": {*kinds.REASONING_KINDS} - {kinds.EXISTENTIAL},
}
_NONE = ("none", "no", "no reasoning")
_PROFILE = re.compile(r"(?:\b|owl ?2?)(dl|el|ql|rl)\b(?! (?:lite|safe))")
_RDFS_ALONE = re.compile(r"\brdf(s| schema)\b(?! plus)")
_HEDGE = re.compile(
    r"\b(parts?|partial|partly|partially|subset|fragment|most|mostly|some|almost|incomplete"
    r"|approximate\w*|without|except|minus|no|not)\b"
)
VIOLATION_TEXTS: Mapping[str, str] = {
    Violation.ORDER: "its rows are not in the order that ORDER BY asks for",
    Violation.DISTINCT: "it gives a row twice, in spite of DISTINCT",
    Violation.LIMIT: "it gives more rows than LIMIT and OFFSET allow",
    Violation.BLANK_NODES: "it gives rows with blank nodes that are not those of the data",
}
CLAIM_STATUS_TEXTS: Mapping[str, str] = {
    ClaimStatus.WITHIN: "a fault within its claims",
    ClaimStatus.OUTSIDE: "outside what it claims",
    ClaimStatus.UNKNOWN: "not known to be within its claims or outside them",
}
# What follows "3 wrong rows".
WRONG_ROW_TEXTS = {
    ClaimStatus.WITHIN: "",
    ClaimStatus.OUTSIDE: ", which would be right with only the reasoning that it claims",
    ClaimStatus.UNKNOWN: ", perhaps for lack of reasoning that it does not claim",
}
_NEEDS = {
    kinds.CLASS_HIERARCHY: "the class hierarchy",
    kinds.ROLE_HIERARCHY: "the role hierarchy",
    kinds.INVERSE: "inverse or symmetric roles",
    kinds.DOMAIN_OR_RANGE: "domains and ranges",
    kinds.CHAIN: "transitivity or role chains",
    kinds.DEFINITION: "class definitions",
    kinds.EQUALITY: "equality reasoning",
    kinds.EXISTENTIAL: "existential reasoning",
    kinds.EQUAL_VALUES: "matching equal values in different lexical forms",
    kinds.HYBRID: "geometry or of reasoning",
    kinds.CLOSED_ROLES: "reasoning with closed roles",
}


@dataclass(frozen=True)
class Claims:
    """A system's claims, as read from their text."""

    text: str
    profiles: tuple[str, ...]  # those that it names
    languages: tuple[Language, ...]  # it claims nothing beyond these, unless it is vague
    kinds: frozenset[str]  # of reasoning, that the languages have
    is_vague: bool  # it does not say where its reasoning ends
    is_hedged: bool  # it does not claim the whole of its languages
    rdf_based: bool  # whether it may be a rule engine; see `Reference.score`

    @property
    def promised(self) -> tuple[Language, ...]:
        """The languages within which a miss is a fault."""
        return () if self.is_hedged else self.languages

    @property
    def probed(self) -> tuple[Language, ...]:
        """Whoever claims any part of RDFS or OWL claims subclasses and subproperties."""
        is_reasoner = self.languages or re.search("owl|rdfs", self.text, re.IGNORECASE)
        is_denied = re.match(r"\W*not?\b", self.text, re.IGNORECASE)
        least = (frozenset(_SUBSUMPTION),) if is_reasoner and not is_denied else ()
        return self.promised or least


def read_claims(text: str, *, is_rule_engine: bool = False) -> Claims:
    """`is_rule_engine` says that its adapter is known to drive one, whatever the text claims."""
    words = re.sub(r"[\W_]+", " ", text.lower().replace("rdfs+", "rdfs plus")).strip()
    named = {name.upper() for name in _PROFILE.findall(words)}
    profiles = tuple(name for name in PROFILES if name in named)
    forms = _RDFS if _RDFS_ALONE.search(words) else {}
    if words == "hierarchies and inverses":
        forms = _HIERARCHIES_AND_INVERSES
    languages: tuple[Language, ...] = (*profiles, *([frozenset(forms)] if forms else []))
    is_direct = bool(profiles) and not ("RL" in profiles or forms or "rule" in words)
    # "RDFS and some OWL" goes beyond RDFS, and does not say how far.
    goes_on = not profiles and "owl" in words
    return Claims(
        text,
        profiles,
        languages,
        kinds=frozenset(forms.values()).union(*(_KINDS[name] for name in profiles)),
        is_vague=words not in _NONE and (not languages or goes_on),
        is_hedged=bool(_HEDGE.search(words)),
        rdf_based=not is_direct or is_rule_engine,
    )


def lack_of(kind: str, rows: int, is_the_lack: bool) -> str:
    """What follows the number of missed rows in a sentence.

    Where a system also misses stated rows, what the others need may not be what it lacks.
    """
    need = "that needs" if rows == 1 else "that need"
    if kind == kinds.NO_REASONING:
        return f"{need} no reasoning"
    if kind in _NEEDS:
        return f"{'for lack of' if is_the_lack else need} {_NEEDS[kind]}"
    is_unknown = kind in (kinds.UNKNOWN_KIND, kinds.BEYOND_REFERENCE)
    return "whose cause is unknown" if is_unknown else f"({kind})"
