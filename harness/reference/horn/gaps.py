"""The axioms whose consequences for implied individuals the trees may not hold in full.

Without any, the closure and its trees unfold into a model, so nothing more is entailed.
"""

from collections.abc import Iterator, Sequence

from harness.owl.tbox import AtMostOne, Concept, Conjunction, Loop, Role, Universal
from harness.rdf import datatypes
from harness.rdf.vocabulary import THING
from harness.reference.horn.program import Program, inverses
from harness.reference.horn.trees import Node


def gaps(program: Program, nodes: Sequence[Node]) -> set[str]:
    implied = [node for node in nodes if not node.is_named]
    found = set(_chains(program, implied))
    for node in implied:
        found.update(_limits(program, node) if THING in node.concepts else _values(program, node))
    return found


def neighbour_roles(program: Program, node: Node) -> frozenset[Role]:
    """The roles that lead from an implied individual to anything."""
    below = (child.roles for child in node.children)
    return inverses(node.roles).union(program.loop_roles(node.concepts), *below)


def _chains(program: Program, nodes: Sequence[Node]) -> Iterator[str]:
    """Both cases lie outside OWL 2 DL: irregular chains, and counting a composite role."""
    roles = {role for node in nodes for role in neighbour_roles(program, node)}
    roles |= inverses(roles)
    touched = {role for role in program.automata if program.is_step_towards(role, roles)}
    for role in touched:
        if not program.automata[role].complete:
            yield from (chain.axiom for chain in program.chains_behind(role))
    tbox = program.tbox
    yield from (limit.axiom for limit in program.limits if limit.role in touched)
    yield from (axiom.axiom for axiom in tbox.irreflexive if axiom.role in touched)
    yield from (group.axiom for group in tbox.disjoint_roles if touched.intersection(group.members))
    for role in touched:
        yield from _testing(program, Loop(role.iri))


def _limits(program: Program, node: Node) -> Iterator[str]:
    """Limits that would make an implied individual equal to one that is not its sibling."""
    loops = program.loop_roles(node.concepts)
    for limit in program.limits:
        if limit.filler not in node.concepts:
            continue
        if limit.sub in node.concepts and limit.role in loops:
            parent = limit.role.inverse in node.roles and limit.filler in node.parent
            if parent or any(
                limit.role in child.roles and limit.filler in child.concepts
                for child in node.children
            ):
                yield limit.axiom
        for child in node.children:
            if child.is_named and limit.sub in child.concepts and limit.role.inverse in child.roles:
                yield limit.axiom


def _values(program: Program, node: Node) -> Iterator[str]:
    """An implied value needs reasoning by cases if it has few choices, or may pass a test."""
    if datatypes.shared_values(node.datatypes) < datatypes.ENOUGH_VALUES:
        yield from (e.axiom for e in program.tbox.existentials if e.role in node.roles)
    for tested in program.datatypes if node.datatypes else ():
        if tested not in node.concepts and datatypes.shared_values([*node.datatypes, tested.iri]):
            yield from _testing(program, tested)


def _testing(program: Program, concept: Concept) -> Iterator[str]:
    for axiom in program.tbox.horn:
        match axiom:
            case Conjunction(subs=subs) if concept in subs:
                yield axiom.axiom
            case Universal(sub=tested) | AtMostOne(filler=tested) if tested == concept:
                yield axiom.axiom
