"""Class expressions and data ranges, taken apart into the normal form with fresh names."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from harness.owl.graph import DEEPEST_NESTING, Graph, Node
from harness.owl.signature import is_data_range
from harness.owl.tbox import (
    ANYTHING,
    AtMostOne,
    Concept,
    Conjunction,
    Datatype,
    DisjointConcepts,
    Existential,
    Exists,
    Inclusion,
    Loop,
    Nominal,
    Role,
    RoleInclusion,
    TBox,
    Universal,
)
from harness.rdf import datatypes
from harness.rdf.vocabulary import FRESH, NOTHING, THING, TYPE, is_reserved

Parts = dict[str, Node]  # constructors and their arguments
Expression = Node | Parts

_FRESH, _FRESH_DATA = f"{FRESH}name:", f"{FRESH}data:"
_COUNTS = {
    "owl:minCardinality": "min",
    "owl:maxCardinality": "max",
    "owl:cardinality": "exactly",
    "owl:minQualifiedCardinality": "min",
    "owl:maxQualifiedCardinality": "max",
    "owl:qualifiedCardinality": "exactly",
}


class NotCoveredError(Exception):
    """The axiom being read is not Horn, or is not well formed."""


class ExpressionReader:
    """`of_values` says, throughout, that an expression is a data range and not a class."""

    def __init__(self, graph: Graph, tbox: TBox) -> None:
        self.tbox = tbox
        self._graph = graph
        self._axiom = ""
        self._numbers = count()
        self._open: list[Expression] = []

    def _attempt(self, step: Callable[..., None], *arguments: object) -> None:
        try:
            step(*arguments)
        except NotCoveredError:
            self.tbox.uncovered.append(self._axiom)

    def _include(self, sub: Concept, sup: Expression, of_values: bool = False) -> None:
        """State that a concept lies in an expression."""
        with self._opened(sup) as parts:
            if parts.keys() == {"owl:intersectionOf"}:
                for member in self._members(parts["owl:intersectionOf"]):
                    self._attempt(self._include, sub, member, of_values)
            elif parts.keys() == {"owl:oneOf"}:
                members = self._members(parts["owl:oneOf"])
                if len(members) != 1:
                    raise NotCoveredError
                self._imply([sub], self._nominal(members[0], of_values))
            elif parts.keys() == {"owl:complementOf"} and not of_values:
                self._exclude(sub, self._basic(parts["owl:complementOf"]))
            elif "owl:onProperty" in parts and not of_values:
                self._restrict(sub, parts)
            elif (name := self._name(sup, of_values)) != ANYTHING:
                self.tbox.inclusions.append(Inclusion(sub, name, self._axiom))

    def _restrict(self, sub: Concept, parts: Parts) -> None:
        role, kind, argument, number = self._restriction(parts)
        of_values = self._is_data(role)
        if kind == "owl:hasSelf":
            self._imply([sub], Loop(role.iri))
        elif kind == "owl:hasValue":
            value = self._nominal(argument, of_values)
            self._imply([self._successor(sub, role)], value)
        elif kind == "owl:allValuesFrom":
            fresh = self._fresh_name()
            self.tbox.horn.append(Universal(sub, role, fresh, self._axiom))
            self._include(fresh, argument, of_values)
        if kind in ("min", "exactly") and number:
            # Where no limit is above one, two different successors say as much as any number.
            successors = [self._successor(sub, role) for _ in range(min(number, 2))]
            if number > 1:
                self._exclude(*successors)
            for successor in successors:
                self._include(successor, argument, of_values)
        if kind in ("max", "exactly"):
            if number > 1:
                raise NotCoveredError
            filler = self._basic(argument, of_values)
            if number:
                self.tbox.horn.append(AtMostOne(sub, role, filler, self._axiom))
            else:
                self._exclude(sub, self._some(role, filler))

    def _successor(self, sub: Concept, role: Role) -> Concept:
        """Give the concept a successor by the role, and return the concept of those successors."""
        is_data = self._is_data(role)
        fresh = Role(self._fresh_name(_FRESH_DATA if is_data else _FRESH))
        self.tbox.existentials.append(Existential(fresh, is_data, self._axiom))
        self.tbox.inclusions.append(Inclusion(sub, Exists(fresh), self._axiom))
        self.tbox.role_inclusions.append(RoleInclusion(fresh, role, self._axiom))
        return Exists(fresh.inverse)

    def _basic(self, sub: Expression, of_values: bool = False) -> Concept:
        """A concept that holds the expression's members, for the left of an inclusion."""
        with self._opened(sub) as parts:
            if "owl:onProperty" in parts and not of_values:
                return self._restricted(parts)
            if len(parts) != 1:
                return self._name(sub, of_values)
            ((constructor, listed),) = parts.items()
            members, fresh = self._members(listed), self._fresh_name()
            if constructor == "owl:intersectionOf" and members:
                self._imply([self._basic(member, of_values) for member in members], fresh)
            elif constructor == "owl:unionOf":
                for member in members:
                    self._attempt(self._include_member, member, fresh, of_values)
            elif constructor == "owl:oneOf":
                for member in members:
                    self._imply([self._nominal(member, of_values)], fresh)
            else:
                raise NotCoveredError
            return fresh

    def _include_member(self, member: Node, union: str, of_values: bool) -> None:
        concept = self._basic(member, of_values)
        if of_values:
            self._imply([concept], union)
        else:
            self.tbox.inclusions.append(Inclusion(concept, union, self._axiom))

    def _restricted(self, parts: Parts) -> Concept:
        role, kind, argument, number = self._restriction(parts)
        of_values = self._is_data(role)
        if kind == "owl:hasSelf":
            fresh = self._fresh_name()
            self._imply([Loop(role.iri)], fresh)
            return fresh
        if kind == "owl:hasValue":
            return self._some(role, self._nominal(argument, of_values))
        if kind != "min" or number > 1:
            raise NotCoveredError
        return self._some(role, self._basic(argument, of_values)) if number else THING

    def _some(self, role: Role, filler: Concept) -> Concept:
        if filler in (THING, ANYTHING):
            return Exists(role)
        fresh = self._fresh_name()
        self.tbox.horn.append(Universal(filler, role.inverse, fresh, self._axiom))
        return fresh

    def _restriction(self, parts: Parts) -> tuple[Role, str, Node, int]:
        """Its role, kind, filler or value, and number. `someValuesFrom` is read as `min 1`."""
        rest = dict(parts)
        role = self._role(rest.pop("owl:onProperty"))
        of_values = self._is_data(role)
        filler = rest.pop("owl:onDataRange" if of_values else "owl:onClass", None)
        if len(rest) != 1:
            raise NotCoveredError
        ((kind, argument),) = rest.items()
        value = datatypes.value_of(argument) if isinstance(argument, Literal) else None
        if kind in _COUNTS and value and value.form.isdecimal():
            if filler is None and "ualified" in kind:
                raise NotCoveredError
            anything = NamedNode(datatypes.ANY_LITERAL if of_values else THING)
            return role, _COUNTS[kind], filler or anything, int(value.form)
        is_loop = kind == "owl:hasSelf" and value and value.form == "true" and not of_values
        if filler is None and kind == "owl:someValuesFrom":
            return role, "min", argument, 1
        if filler is None and (is_loop or kind in ("owl:allValuesFrom", "owl:hasValue")):
            return role, kind, argument, 0
        raise NotCoveredError

    @contextmanager
    def _opened(self, expression: Expression) -> Iterator[Parts]:
        if expression in self._open or len(self._open) > DEEPEST_NESTING:  # it is inside itself
            raise NotCoveredError
        self._open.append(expression)
        try:
            yield expression if isinstance(expression, dict) else self._graph.expression(expression)
        finally:
            self._open.pop()

    def _imply(self, subs: list[Concept], sup: Concept) -> None:
        self.tbox.horn.append(Conjunction(tuple(subs), sup, self._axiom))

    def _exclude(self, *concepts: Concept) -> None:
        self.tbox.disjoint_concepts.append(DisjointConcepts(concepts, self._axiom))

    def _assert(self, individual: Node, class_iri: str) -> None:
        if not isinstance(individual, NamedNode | BlankNode):
            raise NotCoveredError
        self.tbox.facts.append(Triple(individual, NamedNode(TYPE), NamedNode(class_iri)))

    def _nominal(self, term: Node, of_values: bool) -> Nominal:
        if isinstance(term, Literal) and of_values:
            return Nominal(term)
        if not isinstance(term, NamedNode) or of_values:
            raise NotCoveredError
        self._assert(term, THING)
        return Nominal(term)

    def _name(self, node: Expression, of_values: bool) -> Concept:
        if not isinstance(node, NamedNode):
            raise NotCoveredError
        if of_values and node.value == datatypes.ANY_LITERAL:
            return ANYTHING
        if of_values and datatypes.is_known(node.value):
            return Datatype(node.value)
        if of_values or is_data_range(self._graph, node):
            raise NotCoveredError
        if is_reserved(node.value) and node.value not in (THING, NOTHING):
            raise NotCoveredError
        return node.value

    def _role(self, node: Node) -> Role:
        parts, signature = self._graph.expression(node), self.tbox.signature
        backwards = parts.keys() == {"owl:inverseOf"}
        named = parts["owl:inverseOf"] if backwards else node
        if isinstance(named, NamedNode) and (
            named.value in signature.object_properties
            or (named.value in signature.data_properties and not backwards)
        ):
            return Role(named.value, backwards)
        raise NotCoveredError

    def _object_role(self, node: Node) -> Role:
        role = self._role(node)
        if self._is_data(role):
            raise NotCoveredError
        return role

    def _is_data(self, role: Role) -> bool:
        return role.iri in self.tbox.signature.data_properties or role.iri.startswith(_FRESH_DATA)

    def _members(self, node: Node) -> list[Node]:
        members = self._graph.members(node)
        if members is None:
            raise NotCoveredError
        return members

    def _fresh_name(self, prefix: str = _FRESH) -> str:
        return f"{prefix}{next(self._numbers)}"
