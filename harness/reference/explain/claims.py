"""What the text of a system's `claims` commits it to."""

import re
from dataclasses import dataclass

from harness.reference.explain.kinds import (
    CHAIN,
    CLASS_HIERARCHY,
    DEFINITION,
    DOMAIN_OR_RANGE,
    EQUALITY,
    EXISTENTIAL,
    INVERSE,
    LADDER,
    ROLE_HIERARCHY,
)

PROFILES = ("DL", "EL", "QL", "RL")
# Where a missed row lies, with regard to the claims.
WITHIN, OUTSIDE, UNKNOWN = "within", "outside", "unknown"

# One of PROFILES, or some sorts of axioms between names, as `kinds.form_of` calls them.
Fragment = str | frozenset[str]

_SUBSUMPTION = {"rdfs:subClassOf": CLASS_HIERARCHY, "rdfs:subPropertyOf": ROLE_HIERARCHY}
_RDFS = _SUBSUMPTION | dict.fromkeys(("rdfs:domain", "rdfs:range"), DOMAIN_OR_RANGE)
_HIERARCHIES_AND_INVERSES = {
    **_SUBSUMPTION,
    "owl:equivalentClass": CLASS_HIERARCHY,
    "owl:equivalentProperty": ROLE_HIERARCHY,
    **dict.fromkeys(("owl:inverseOf", "owl:SymmetricProperty"), INVERSE),
}
_KINDS = {
    "DL": {*LADDER},
    "EL": {*LADDER} - {INVERSE},
    "QL": {*LADDER} - {CHAIN, DEFINITION, EQUALITY},
    "RL": {*LADDER} - {EXISTENTIAL},
}
_NONE = ("none", "no", "no reasoning")
_RULE_ENGINES = ("graphdb", "fuseki", "owl-rl", "virtuoso")  # adapters
_PROFILE = re.compile(r"(?:\b|owl ?2?)(dl|el|ql|rl)\b(?! (?:lite|safe))")
_RDFS_ALONE = re.compile(r"\brdf(s| schema)\b(?! plus)")
_HEDGE = re.compile(
    r"\b(parts?|partial|partly|partially|subset|fragment|most|mostly|some|almost|incomplete"
    r"|approximate\w*|without|except|minus|no|not)\b"
)


@dataclass(frozen=True)
class Claims:
    text: str
    profiles: tuple[str, ...]  # those that it names
    fragments: tuple[Fragment, ...]  # it claims nothing beyond these, unless it is vague
    kinds: frozenset[str]  # of reasoning, that the fragments have
    is_vague: bool  # it does not say where its reasoning ends
    is_hedged: bool  # it does not claim the whole of its fragments
    rdf_based: bool  # whether it may be a rule engine; see `Reference.score`

    @property
    def promised(self) -> tuple[Fragment, ...]:
        """The fragments within which a miss is a fault."""
        return () if self.is_hedged else self.fragments

    @property
    def probed(self) -> tuple[Fragment, ...]:
        """Whoever claims any part of RDFS or OWL claims subclasses and subproperties."""
        is_reasoner = self.fragments or re.search("owl|rdfs", self.text, re.IGNORECASE)
        is_denied = re.match(r"\W*not?\b", self.text, re.IGNORECASE)
        return self.promised or (
            (frozenset(_SUBSUMPTION),) if is_reasoner and not is_denied else ()
        )


def read_claims(text: str, adapter: str = "") -> Claims:
    words = re.sub(r"[\W_]+", " ", text.lower().replace("rdfs+", "rdfs plus")).strip()
    named = {name.upper() for name in _PROFILE.findall(words)}
    profiles = tuple(name for name in PROFILES if name in named)
    forms = _RDFS if _RDFS_ALONE.search(words) else {}
    if words == "hierarchies and inverses":
        forms = _HIERARCHIES_AND_INVERSES
    fragments: tuple[Fragment, ...] = (*profiles, *([frozenset(forms)] if forms else []))
    is_direct = bool(profiles) and not ("RL" in profiles or forms or "rule" in words)
    # "RDFS and some OWL" goes beyond RDFS, and does not say how far.
    goes_on = not profiles and "owl" in words
    return Claims(
        text,
        profiles,
        fragments,
        kinds=frozenset(forms.values()).union(*(_KINDS[name] for name in profiles)),
        is_vague=words not in _NONE and (not fragments or goes_on),
        is_hedged=bool(_HEDGE.search(words)),
        rdf_based=not is_direct or adapter in _RULE_ENGINES,
    )
