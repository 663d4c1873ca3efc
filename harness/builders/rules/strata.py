"""Orders rules into strata, so that whatever is negated is complete before it is read."""

from collections import deque
from collections.abc import Mapping, Sequence
from itertools import pairwise

from harness.builders.rules.dependencies import overlap
from harness.builders.rules.rule import Rule
from harness.support.errors import InputError

Stratum = tuple[Rule, ...]


def stratify(rules: Sequence[Rule]) -> tuple[Stratum, ...]:
    """Each stratum is one rule, or rules that depend on each other. Earlier strata come first."""
    sources = _sources(rules)
    routes = {rule: _routes_from(rule, sources) for rule in rules}
    for rule in rules:
        for read in (read for read in rule.reads if read.negation):
            for source in sources[rule]:
                if overlap(read.relations, source.writes) and rule in routes[source]:
                    raise _unstratifiable([rule, *routes[source][rule]])
    strata = {
        tuple(other for other in rules if other in routes[rule] and rule in routes[other]): None
        for rule in rules
    }
    # A stratum reaches all that its sources reach, and itself besides.
    return tuple(sorted(strata, key=lambda stratum: len(routes[stratum[0]])))


def rules_behind(rule: Rule, rules: Sequence[Rule]) -> list[Rule]:
    """The rule, and all that it depends on."""
    return list(_routes_from(rule, _sources(rules)))


def _sources(rules: Sequence[Rule]) -> dict[Rule, list[Rule]]:
    return {rule: [other for other in rules if _reads_from(rule, other)] for rule in rules}


def _reads_from(rule: Rule, source: Rule) -> bool:
    return any(overlap(read.relations, source.writes) for read in rule.reads)


def _routes_from(start: Rule, sources: Mapping[Rule, list[Rule]]) -> dict[Rule, list[Rule]]:
    """A shortest route to each rule that `start` depends on, itself included."""
    routes = {start: [start]}
    waiting = deque([start])
    while waiting:
        rule = waiting.popleft()
        for source in sources[rule]:
            if source not in routes:
                routes[source] = [*routes[rule], source]
                waiting.append(source)
    return routes


def _unstratifiable(cycle: list[Rule]) -> InputError:
    steps = []
    for rule, source in pairwise(cycle):
        found = [read for read in rule.reads if overlap(read.relations, source.writes)]
        read = max(found, key=lambda read: read.negation is not None)
        how = f" under {read.negation}" if read.negation else ""
        relation = overlap(read.relations, source.writes)[0]
        steps.append(f"{rule.path.name} reads {relation}{how}, which {source.path.name} can derive")
    return InputError(
        f"{cycle[0].path.parent}: the rules cannot be stratified, as a cycle passes through "
        f"negation: {'; '.join(steps)}. Give the negated part a predicate or class of its own"
    )
