"""A rule: a CONSTRUCT query with its arguments, checked for safety and made deterministic."""

import inspect
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from pyoxigraph import Literal, NamedNode, Quad, Store, Variable

from harness.builders.rules.dependencies import Columns, Read, Relation, reads, relations
from harness.builders.rules.parameters import Argument, with_arguments
from harness.geo.geosparql import (
    FUNCTIONS,
    RELATION_PREDICATES,
    Functions,
    call_problem,
    with_relations_as_functions,
)
from harness.rdf.sparql.tree import (
    Bind,
    Call,
    Construct,
    Exists,
    Expression,
    Filter,
    Group,
    Minus,
    Optional,
    PropertyPath,
    Select,
    Triple,
    Union,
    always_bound,
    expression_parts,
    find,
    in_scope,
    rewrite,
)
from harness.rdf.vocabulary import XSD
from harness.support.errors import InputError, unknown_name

Variables = frozenset[Variable]

_NONDETERMINISTIC = ("RAND", "NOW", "UUID", "STRUUID", "BNODE")
_ORDER_DEPENDENT = ("GROUP_CONCAT", "SUM", "AVG")  # sums of doubles round by it


@dataclass(frozen=True, eq=False)
class Rule:
    """A checked rule, with what it reads and writes and the parameters that it uses."""

    path: Path
    query: Construct
    reads: tuple[Read, ...]
    writes: frozenset[Relation]
    parameters: frozenset[str]


def relations_read(rules: Iterable[Rule]) -> frozenset[Relation]:
    return frozenset(r for rule in rules for read in rule.reads for r in read.relations)


def rule_of(
    query: Construct | Select,
    path: Path,
    arguments: Mapping[str, Argument],
    columns: Columns,
    functions: Functions,
) -> Rule:
    """The rule that a parsed query makes. `path` names it in messages."""
    if not isinstance(query, Construct):
        raise InputError(
            f"{path} is a SELECT query, and a rule is a CONSTRUCT query; "
            "benchmark queries go in the suite's queries folder"
        )
    parameters = frozenset(v.value for v in find(query, Variable) if v.value in arguments)
    query = with_arguments(query, arguments, str(path))
    for problem in _safety_problems(query, functions):
        raise InputError(f"{path}: unsafe rule: {problem}")
    query = _deterministic(with_relations_as_functions(query))
    heads = (relations(triple, (query.body,), columns) for triple in query.template)
    writes = frozenset[Relation]().union(*heads)
    rule = Rule(path, query, tuple(reads(query.body, columns)), writes, parameters)
    _check_tables(rule, columns)
    return rule


def _check_tables(rule: Rule, columns: Columns) -> None:
    known = [column.value for column in columns]
    for relation in rule.writes:
        if relation.is_column:
            raise InputError(f"{rule.path}: a rule cannot add to the table column {relation}")
    for relation in (relation for read in rule.reads for relation in read.relations):
        if relation.is_column and relation.predicate not in known:
            unknown = unknown_name("table column", str(relation.predicate), known)
            raise InputError(f"{rule.path}: {unknown} (declare tables in suite.toml)")


def _safety_problems(rule: Construct, functions: Functions) -> Iterator[str]:
    """Why the rule's result would be undefined, silently empty, or different each time."""
    if not rule.template:
        yield "the CONSTRUCT template is empty"
    for variable in find(rule.template, Variable):
        if variable not in rule.body.variables and variable not in in_scope(rule.body.where):
            yield f"{variable} is in the head, but no positive pattern binds it"
    for call in find(rule, Call):
        yield from _call_problems(call, functions)
    for path in find(rule, PropertyPath):
        for relation in RELATION_PREDICATES.keys() & set(path.operands):
            yield f"{relation} is computed and cannot be part of a path; derive it in a rule first"
    yield from _select_problems(rule.body)


def _call_problems(call: Call, functions: Functions) -> Iterator[str]:
    if call.function in _NONDETERMINISTIC:
        yield f"{call.function}() would give a different build each time; fn:random is seeded"
    if not isinstance(call.function, NamedNode) or call.function.value.startswith(XSD):
        return
    if call.function in functions:
        try:
            inspect.signature(functions[call.function]).bind(*call.arguments)
        except TypeError as error:
            yield f"the call of {call.function} does not fit: {error}"
    elif call.function not in FUNCTIONS:
        known = [f"geof:{name.value.rpartition('/')[2]}" for name in FUNCTIONS]
        known += map(str, functions)
        yield f"the function {call.function} is unknown; there are {', '.join(known)}"
    elif problem := call_problem(call):
        yield problem


def _select_problems(select: Select) -> Iterator[str]:
    yield from _group_problems(select.where, frozenset())
    binds = [column for column in select.columns if isinstance(column, Bind)]
    brackets = [call.arguments[0] for call in find(select.group_by, Call) if call.function == ""]
    aliases = [inner[-1] for inner in brackets if "AS" in inner]
    visible = {*in_scope(select.where), *(bind.variable for bind in binds), *aliases}
    visible.update(select.values.variables if select.values else ())
    plain = tuple(column for column in select.columns if isinstance(column, Variable))
    used = (plain, select.group_by, select.having, select.order_by, *(b.expression for b in binds))
    for expression in used:
        yield from _expression_problems(expression, frozenset(find(tuple(visible), Variable)))


def _group_problems(group: Group, outer: Variables, left: Variables = frozenset()) -> Iterator[str]:
    """`outer` comes from around an EXISTS; `left` is what an OPTIONAL's filters also see."""
    for index, element in enumerate(group):
        before = outer.union(in_scope(group[:index]))
        match element:
            case Filter(condition):
                yield from _expression_problems(condition, outer.union(left, in_scope(group)))
            case Bind(expression):
                yield from _expression_problems(expression, before)
            case Optional(nested):
                yield from _group_problems(nested, outer, before)
            case Minus(nested):
                if before.isdisjoint(in_scope(nested)):
                    yield "MINUS shares no variable with the patterns before it, so it does nothing"
                yield from _group_problems(nested, outer)
            case Union(branches):
                for branch in branches:
                    yield from _group_problems(branch, outer)
            case Select():
                yield from _select_problems(element)
            case Triple() if _ranges_over_everything(element, group, outer | left):
                yield (
                    f"the path from {element.subject} to {element.object} can have length zero "
                    "and so matches every node; bind one end with another pattern"
                )


def _expression_problems(expression: Expression, visible: Variables) -> Iterator[str]:
    for part in expression_parts(expression):
        if isinstance(part, Exists):
            yield from _group_problems(part.group, visible)
        elif isinstance(part, Variable) and part not in visible:
            yield f"{part} is used where no pattern binds it, and it is not a parameter"


def _ranges_over_everything(triple: Triple, group: Group, outer: Variables) -> bool:
    if not _can_be_empty(triple.predicate):
        return False
    others = [e for e in group if not (isinstance(e, Triple) and _can_be_empty(e.predicate))]
    bound = outer | always_bound(tuple(others))
    return all(isinstance(e, Variable) and e not in bound for e in (triple.subject, triple.object))


def _can_be_empty(path: object) -> bool:
    if not isinstance(path, PropertyPath):
        return False
    combine = all if path.operator == "/" else any
    return path.operator in "*?" or combine(map(_can_be_empty, path.operands))


def _deterministic(rule: Construct) -> Construct:
    """The rule, rewritten not to depend on the order in which a store finds triples.

    SPARQL leaves that order open, and each rewrite picks one of the results that it allows."""
    return Construct(rewrite(rule.template, _as_stored), rewrite(rule.body, _ordered))


def _as_stored(node: object) -> object:
    """The store turns 2.50 into 2.5, and a head has to agree with what is read back."""
    if not isinstance(node, Literal):
        return None
    store, name = Store(), NamedNode("urn:harness:work")
    store.add(Quad(name, name, node))
    return next(iter(store)).object


def _ordered(node: object) -> object:
    if isinstance(node, Call) and node.function == "SAMPLE":
        return Call("MIN", rewrite(node.arguments, _ordered))
    if not isinstance(node, Select):
        return None
    select = Select(*(rewrite(part, _ordered) for part in vars(node).values()))
    expressions = [c.expression for c in select.columns if isinstance(c, Bind)]
    parts = expression_parts(sum(expressions, select.having + select.order_by))
    is_sorted = any(isinstance(inner, Select) and inner.order_by for inner in select.where)
    depends = any(isinstance(part, Call) and part.function in _ORDER_DEPENDENT for part in parts)
    if depends and not is_sorted and (variables := in_scope(select.where)):
        select = replace(select, where=(Select(variables, select.where, order_by=variables),))
    if select.limit is not None or select.offset:
        select = replace(select, order_by=(*select.order_by, *select.variables))
    return select
