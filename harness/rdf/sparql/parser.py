"""Parses SELECT and CONSTRUCT queries of SPARQL 1.1 into the tree, and limits their size."""

import re
from dataclasses import replace

from pyoxigraph import NamedNode, Store, Variable

from harness.rdf.sparql.scanner import Scanner, normalise_literals
from harness.rdf.sparql.tree import (
    Bind,
    Call,
    Constant,
    Construct,
    Element,
    Exists,
    Expression,
    Filter,
    Group,
    Minus,
    Optional,
    Select,
    Term,
    Triple,
    Union,
    Values,
    children,
    find,
    in_scope,
)
from harness.rdf.sparql.triples import TripleParser
from harness.rdf.vocabulary import XSD
from harness.support.errors import InputError

_OPERATORS = ("||", "&&", "!=", "<=", ">=", "=", "<", ">", "+", "-", "*", "/", ";")
_CLAUSES = ("GROUP", "HAVING", "ORDER", "LIMIT", "OFFSET", "VALUES")
_REFUSED = {
    "SERVICE": "it would use the network",
    "FROM": "there is only the default graph",
    "GRAPH": "there is only the default graph",
    "LATERAL": "it is not SPARQL 1.1",
    "ASK": "write a SELECT query",
    "DESCRIBE": "write a SELECT query",
}
_MOST_JOINED = 100
_LONGEST_CHAIN = 1000
_CHAINING_OPERATORS = ("||", "&&", "+", "-", "*", "/", "!")


class UnsupportedSparqlError(InputError):
    """The query may be valid SPARQL, but uses something that is not taken here."""


def parse_query(text: str, source: str) -> Select | Construct:
    """The query's tree. `source` names the text in error messages."""
    return parse_with_blanks(text, source)[0]


def parse_with_blanks(text: str, source: str) -> tuple[Select | Construct, list[Variable]]:
    """The tree, and the variables that stand for blank nodes and for the inner nodes of paths."""
    parser = _Parser(Scanner(text, source))
    query = parser.query()
    _check_size(query, source)
    _check_with_oxigraph(text, query, source)
    return query, parser.triples.hidden


def _check_with_oxigraph(text: str, query: Select | Construct, source: str) -> None:
    """Oxigraph checks what the tree leaves open: operators, built-in functions, grouping."""
    called = (call.function for call in find(query, Call))
    stubs = {f: lambda *_: None for f in called if isinstance(f, NamedNode) and XSD not in f.value}
    try:
        Store().query(normalise_literals(text), custom_functions=dict(stubs))
    except (SyntaxError, RuntimeError) as error:
        position = re.match(r"error at (\d+):\d+: ", str(error))
        if position is None:
            kind = InputError if isinstance(error, SyntaxError) else UnsupportedSparqlError
            raise kind(f"{source}: {error}") from error
        line = text.split("\n")[int(position[1]) - 1].strip()
        # Among the tokens that Oxigraph expected, only whole sentences explain anything.
        reasons = re.findall(r"[A-Z][a-z]* [a-z]+ [A-Za-z ]{12,}", str(error))
        reason = f" ({reasons[0].strip()})" if reasons else ""
        message = f"{source}, line {position[1]}: syntax error near {line[:80]!r}{reason}"
        raise InputError(message) from error


class _Parser:
    def __init__(self, scanner: Scanner) -> None:
        self.scanner = scanner
        self.triples = TripleParser(scanner)

    def query(self) -> Select | Construct:
        self.scanner.prologue()
        self._refuse_unsupported()
        if not (form := self.scanner.keyword("SELECT", "CONSTRUCT")):
            raise self.scanner.expected("SELECT or CONSTRUCT")
        query = self._select() if form == "SELECT" else self._construct()
        if not self.scanner.at_end():
            raise self.scanner.expected("the end of the file (it holds one query)")
        return query

    def _refuse_unsupported(self) -> None:
        if (word := self.scanner.next_word()) in _REFUSED:
            located = self.scanner.error(f"{word} is not supported: {_REFUSED[word]}")
            raise UnsupportedSparqlError(*located.args)

    def _construct(self) -> Construct:
        template = self._group() if self.scanner.at("{") else None
        if any(variable in self.triples.hidden for variable in find(template, Variable)):
            raise self.scanner.error(
                "the CONSTRUCT template has a blank node; name the individual with BIND(IRI(…))"
            )
        body = self._where_and_clauses()
        head = body.where if template is None else template
        return Construct(tuple(element for element in head if isinstance(element, Triple)), body)

    def _select(self) -> Select:
        distinct = self.scanner.keyword("DISTINCT", "REDUCED") == "DISTINCT"
        if self.scanner.symbol("*"):
            return replace(self._where_and_clauses(), distinct=distinct)
        columns: list[Variable | Bind] = []
        while column := self._bind() if self.scanner.at("(") else self.scanner.variable():
            columns.append(column)
        if not columns:
            raise self.scanner.expected("variables or '*'")
        return replace(self._where_and_clauses(), columns=tuple(columns), distinct=distinct)

    def _where_and_clauses(self) -> Select:
        self._refuse_unsupported()
        self.scanner.keyword("WHERE")
        where = self._group()
        group_by, having, order_by = map(self._clause, ("GROUP BY", "HAVING", "ORDER BY"))
        window = {}
        while keyword := self.scanner.keyword("LIMIT", "OFFSET"):
            number = self.scanner.literal()
            if number is None or not number.value.isdecimal():
                raise self.scanner.expected(f"a whole number after {keyword}")
            window[keyword] = int(number.value)
        values = self._values() if self.scanner.keyword("VALUES") else None
        visible = in_scope((*where, values) if values else where)
        columns = tuple(variable for variable in visible if variable not in self.triples.hidden)
        limit, offset = window.get("LIMIT"), window.get("OFFSET")
        return Select(columns, where, False, group_by, having, order_by, limit, offset, values)

    def _clause(self, keywords: str) -> Expression:
        if not all(self.scanner.keyword(keyword) for keyword in keywords.split()):
            return ()
        conditions = [self._operand()]
        while not (
            self.scanner.at("}") or self.scanner.at_end() or self.scanner.next_word() in _CLAUSES
        ):
            conditions.append(self._operand())
        return tuple(conditions)

    def _group(self) -> Group:
        self.scanner.require("{")
        if self.scanner.keyword("SELECT"):
            select = self._select()
            self.scanner.require("}")
            return (select,)
        elements: list[Element] = []
        while not self.scanner.symbol("}"):
            if self.scanner.at_end():
                raise self.scanner.expected("'}'")
            elements += self._elements()
            self.scanner.symbol(".")
        return tuple(elements)

    def _elements(self) -> Group:
        self._refuse_unsupported()
        match self.scanner.keyword("FILTER", "BIND", "VALUES", "OPTIONAL", "MINUS"):
            case "FILTER":
                return (Filter((self._operand(),)),)
            case "BIND":
                return (self._bind(),)
            case "VALUES":
                return (self._values(),)
            case "OPTIONAL":
                return (Optional(self._group()),)
            case "MINUS":
                return (Minus(self._group()),)
        if self.scanner.at("{"):
            branches = [self._group()]
            while self.scanner.keyword("UNION"):
                branches.append(self._group())
            only = branches[0][0] if len(branches) == len(branches[0]) == 1 else None
            return (only if isinstance(only, Select) else Union(tuple(branches)),)
        triples = self.triples.same_subject()
        if not (self.scanner.at(".", "{", "}") or self.scanner.next_word()):
            raise self.scanner.expected("'.', ';' or '}' after a triple")
        return tuple(triples)

    def _bind(self) -> Bind:
        match self._arguments():
            case ((*expression, "AS", Variable() as variable),):
                return Bind(tuple(expression), variable)
        raise self.scanner.error("syntax error: expected (expression AS ?variable)")

    def _values(self) -> Values:
        single = self.scanner.variable()
        header = [single] if single else self._terms("(", ")")
        variables = tuple(term for term in header if isinstance(term, Variable))
        if single:
            rows = [[term] for term in self._terms("{", "}")]
        else:
            self.scanner.require("{")
            rows = []
            while not self.scanner.symbol("}"):
                rows.append(self._terms("(", ")"))
        constants = [tuple(t for t in row if t is None or isinstance(t, Constant)) for row in rows]
        if any(len(row) != len(variables) for row in constants):
            raise self.scanner.error("each row of VALUES needs one constant for each variable")
        return Values(variables, tuple(constants))

    def _terms(self, opening: str, closing: str) -> list[Term | None]:
        self.scanner.require(opening)
        terms: list[Term | None] = []
        while not self.scanner.symbol(closing):
            term = self.scanner.term()
            if term is None and not self.scanner.keyword("UNDEF"):
                raise self.scanner.expected(f"a term or {closing!r}")
            terms.append(term)
        return terms

    def _arguments(self) -> tuple[Expression, ...]:
        self.scanner.require("(")
        arguments: list[Expression] = []
        while not self.scanner.symbol(")"):
            if arguments and not self.scanner.symbol(","):
                raise self.scanner.expected("an operator, ',' or ')'")
            arguments.append(self._expression())
        return tuple(arguments)

    def _expression(self) -> Expression:
        """Operands and operators take turns, which tells `<` the operator from `<` the IRI."""
        parts: list[Term | str | Call | Exists] = []
        while True:
            while prefix := self.scanner.symbol("!", "+", "-") or self.scanner.keyword("DISTINCT"):
                parts.append(prefix)
            parts.append(self.scanner.symbol("*") or self._operand())
            while word := self.scanner.keyword("NOT", "IN"):
                parts.append(Call(word, self._arguments()) if word == "IN" else word)
            operator = self.scanner.symbol(*_OPERATORS) or self.scanner.keyword("AS")
            if operator is None:
                return tuple(parts)
            parts.append(operator)

    def _operand(self) -> Term | str | Call | Exists:
        if self.scanner.at("("):
            return Call("", self._arguments())
        term = self.scanner.term()
        if isinstance(term, NamedNode) and self.scanner.at("("):
            return Call(term, self._arguments())
        if term is not None:
            return term
        word = self.scanner.next_word()
        if word is None:
            raise self.scanner.expected("an expression")
        self.scanner.keyword(word)
        if word == "NOT":
            self.scanner.require("EXISTS")
        if word in ("NOT", "EXISTS"):
            return Exists(self._group(), negated=word == "NOT")
        return word if word == "SEPARATOR" else Call(word, self._arguments())


def _check_size(query: Select | Construct, source: str) -> None:
    """Oxigraph recurses along chains of operators, and plans joins in quartic time."""
    body = query.body if isinstance(query, Construct) else query
    if _chain_length(body) > _LONGEST_CHAIN:
        raise InputError(
            f"{source}: more than {_LONGEST_CHAIN:,} operators or clauses follow each other; "
            "list constants with VALUES or IN, or split the query"
        )
    if _largest_join(body) > _MOST_JOINED:
        raise InputError(f"{source}: more than {_MOST_JOINED} triple patterns are joined; split it")


def _chain_length(node: object) -> int:
    """How deep the tree would be if each operator had two operands."""
    if isinstance(node, Values):
        return 0
    parts = node.arguments if isinstance(node, Call) else children(node)
    links = 0
    if isinstance(node, tuple):
        words = [part for part in node if isinstance(part, str)]
        links = sum(word in _CHAINING_OPERATORS for word in words) if words else len(node[1:])
    return links + max(map(_chain_length, parts), default=0)


def _largest_join(node: object) -> int:
    own = 0
    match node:
        case Select(where=group) | Optional(group) | Minus(group) | Exists(group):
            own = _count_joined(group)
    return max([own, *map(_largest_join, children(node))])


def _count_joined(group: Group) -> int:
    nested = (max(map(_count_joined, each.branches)) for each in group if isinstance(each, Union))
    return sum(isinstance(each, Triple) for each in group) + sum(nested)
