"""Normalises class expressions and data ranges, with fresh names for their parts."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from harness.owl.graph import CARDINALITIES, DEEPEST_NESTING, Graph, Node
from harness.owl.signature import is_data_range
from harness.owl.tbox import (
    ANYTHING,
    AtMostOne,
    Concept,
    Conjunction,
    Datatype,
    DisjointConcepts,
    Existential,
    HasSuccessor,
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
ClassExpression = Node | Parts

_FRESH, _FRESH_DATA = f"{FRESH}name:", f"{FRESH}data:"


class NotCoveredError(Exception):
    """The axiom being read is not Horn, or is not well formed."""


class ExpressionNormaliser:
    """Adds to a TBox what the class expressions of the current axiom say.

    `is_data` says, throughout, that an expression is a data range and not a class.
    """

    def __init__(self, graph: Graph, tbox: TBox) -> None:
        self.tbox = tbox
        self._graph = graph
        self._axiom = ""
        self._numbers = count()
        self._enclosing: list[ClassExpression] = []

    def _attempt(self, step: Callable[..., None], *arguments: object) -> None:
        """Run the step. If it is not Horn, list the axiom as uncovered and go on."""
        try:
            step(*arguments)
        except NotCoveredError:
            self.tbox.uncovered.append(self._axiom)

    def _include(self, sub: Concept, sup: ClassExpression, is_data: bool = False) -> None:
        """State that a concept lies in an expression."""
        with self._entered(sup) as parts:
            if parts.keys() == {"owl:intersectionOf"}:
                for member in self._members(parts["owl:intersectionOf"]):
                    self._attempt(self._include, sub, member, is_data)
            elif parts.keys() == {"owl:oneOf"}:
                members = self._members(parts["owl:oneOf"])
                if len(members) != 1:
                    raise NotCoveredError
                self._imply([sub], self._nominal(members[0], is_data))
            elif parts.keys() == {"owl:complementOf"} and not is_data:
                self._exclude(sub, self._basic(parts["owl:complementOf"]))
            elif "owl:onProperty" in parts and not is_data:
                self._restriction_on_right(sub, parts)
            elif (name := self._name(sup, is_data)) != ANYTHING:
                self.tbox.inclusions.append(Inclusion(sub, name, self._axiom))

    def _restriction_on_right(self, sub: Concept, parts: Parts) -> None:
        role, kind, argument, number = self._restriction(parts)
        is_data = self._is_data(role)
        if kind == "owl:hasSelf":
            self._imply([sub], Loop(role.iri))
        elif kind == "owl:hasValue":
            value = self._nominal(argument, is_data)
            self._imply([self._successor(sub, role)], value)
        elif kind == "owl:allValuesFrom":
            fresh = self._fresh_name()
            self.tbox.horn.append(Universal(sub, role, fresh, self._axiom))
            self._include(fresh, argument, is_data)
        if kind in ("Min", "Exact") and number:
            # Where no maximum is above one, two different successors say as much as any number.
            successors = [self._successor(sub, role) for _ in range(min(number, 2))]
            if number > 1:
                self._exclude(*successors)
            for successor in successors:
                self._include(successor, argument, is_data)
        if kind in ("Max", "Exact"):
            if number > 1:
                raise NotCoveredError
            filler = self._basic(argument, is_data)
            if number:
                self.tbox.horn.append(AtMostOne(sub, role, filler, self._axiom))
            else:
                self._exclude(sub, self._some(role, filler))

    def _successor(self, sub: Concept, role: Role) -> Concept:
        """Give the concept a successor by the role, and return the concept of those successors."""
        is_data = self._is_data(role)
        fresh = Role(self._fresh_name(_FRESH_DATA if is_data else _FRESH))
        self.tbox.existentials.append(Existential(fresh, is_data, self._axiom))
        self.tbox.inclusions.append(Inclusion(sub, HasSuccessor(fresh), self._axiom))
        self.tbox.role_inclusions.append(RoleInclusion(fresh, role, self._axiom))
        return HasSuccessor(fresh.inverse)

    def _basic(self, sub: ClassExpression, is_data: bool = False) -> Concept:
        """A concept that holds the expression's members, for the left of an inclusion."""
        with self._entered(sub) as parts:
            if "owl:onProperty" in parts and not is_data:
                return self._restriction_on_left(parts)
            if len(parts) != 1:
                return self._name(sub, is_data)
            ((constructor, listed),) = parts.items()
            members, fresh = self._members(listed), self._fresh_name()
            if constructor == "owl:intersectionOf" and members:
                self._imply([self._basic(member, is_data) for member in members], fresh)
            elif constructor == "owl:unionOf":
                for member in members:
                    self._attempt(self._include_member, member, fresh, is_data)
            elif constructor == "owl:oneOf":
                for member in members:
                    self._imply([self._nominal(member, is_data)], fresh)
            else:
                raise NotCoveredError
            return fresh

    def _include_member(self, member: Node, union: str, is_data: bool) -> None:
        concept = self._basic(member, is_data)
        if is_data:
            self._imply([concept], union)
        else:
            self.tbox.inclusions.append(Inclusion(concept, union, self._axiom))

    def _restriction_on_left(self, parts: Parts) -> Concept:
        role, kind, argument, number = self._restriction(parts)
        is_data = self._is_data(role)
        if kind == "owl:hasSelf":
            fresh = self._fresh_name()
            self._imply([Loop(role.iri)], fresh)
            return fresh
        if kind == "owl:hasValue":
            return self._some(role, self._nominal(argument, is_data))
        if kind != "Min" or number > 1:
            raise NotCoveredError
        return self._some(role, self._basic(argument, is_data)) if number else THING

    def _some(self, role: Role, filler: Concept) -> Concept:
        if filler in (THING, ANYTHING):
            return HasSuccessor(role)
        fresh = self._fresh_name()
        self.tbox.horn.append(Universal(filler, role.inverse, fresh, self._axiom))
        return fresh

    def _restriction(self, parts: Parts) -> tuple[Role, str, Node, int]:
        """Its role, kind, filler or value, and number. `someValuesFrom` is read as `Min` 1."""
        rest = dict(parts)
        role = self._role(rest.pop("owl:onProperty"))
        is_data = self._is_data(role)
        filler = rest.pop("owl:onDataRange" if is_data else "owl:onClass", None)
        if len(rest) != 1:
            raise NotCoveredError
        ((kind, argument),) = rest.items()
        value = datatypes.value_of(argument) if isinstance(argument, Literal) else None
        if kind in CARDINALITIES and value and value.form.isdecimal():
            if filler is None and "ualified" in kind:
                raise NotCoveredError
            anything = NamedNode(datatypes.ANY_LITERAL if is_data else THING)
            return role, CARDINALITIES[kind], filler or anything, int(value.form)
        is_loop = kind == "owl:hasSelf" and value and value.form == "true" and not is_data
        if filler is None and kind == "owl:someValuesFrom":
            return role, "Min", argument, 1
        if filler is None and (is_loop or kind in ("owl:allValuesFrom", "owl:hasValue")):
            return role, kind, argument, 0
        raise NotCoveredError

    @contextmanager
    def _entered(self, expression: ClassExpression) -> Iterator[Parts]:
        """Yields the expression's parts, unless it lies inside itself or too deep."""
        if expression in self._enclosing or len(self._enclosing) > DEEPEST_NESTING:
            raise NotCoveredError
        self._enclosing.append(expression)
        try:
            yield expression if isinstance(expression, dict) else self._graph.expression(expression)
        finally:
            self._enclosing.pop()

    def _imply(self, subs: list[Concept], sup: Concept) -> None:
        self.tbox.horn.append(Conjunction(tuple(subs), sup, self._axiom))

    def _exclude(self, *concepts: Concept) -> None:
        self.tbox.disjoint_concepts.append(DisjointConcepts(concepts, self._axiom))

    def _assert(self, individual: Node, class_iri: str) -> None:
        if not isinstance(individual, NamedNode | BlankNode):
            raise NotCoveredError
        self.tbox.facts.append(Triple(individual, NamedNode(TYPE), NamedNode(class_iri)))

    def _nominal(self, term: Node, is_data: bool) -> Nominal:
        if isinstance(term, Literal) and is_data:
            return Nominal(term)
        if not isinstance(term, NamedNode) or is_data:
            raise NotCoveredError
        self._assert(term, THING)
        return Nominal(term)

    def _name(self, node: ClassExpression, is_data: bool) -> Concept:
        if not isinstance(node, NamedNode):
            raise NotCoveredError
        if is_data and node.value == datatypes.ANY_LITERAL:
            return ANYTHING
        if is_data and datatypes.is_known(node.value):
            return Datatype(node.value)
        if is_data or is_data_range(self._graph, node):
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
