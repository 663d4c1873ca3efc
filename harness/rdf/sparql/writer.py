"""Writes a tree as SPARQL. Terms go through Oxigraph's serialiser, so text stays text."""

from harness.rdf.sparql.tree import (
    Bind,
    Call,
    Construct,
    Element,
    Exists,
    Expression,
    Filter,
    Group,
    InGraph,
    Minus,
    Optional,
    PropertyPath,
    Select,
    Term,
    Triple,
    Union,
    Values,
)


def write_query(query: Select | Construct) -> str:
    if isinstance(query, Construct):
        return f"CONSTRUCT {_group(query.template)} {_where_and_clauses(query.body)}"
    columns = [_bind(c) if isinstance(c, Bind) else str(c) for c in query.columns]
    distinct = "DISTINCT " if query.distinct else ""
    return f"SELECT {distinct}{' '.join(columns) or '*'} {_where_and_clauses(query)}"


def _where_and_clauses(select: Select) -> str:
    clauses = {
        "WHERE": _group(select.where),
        "GROUP BY": _expression(select.group_by),
        "HAVING": _expression(select.having),
        "ORDER BY": _expression(select.order_by),
        "LIMIT": "" if select.limit is None else str(select.limit),
        "OFFSET": "" if select.offset is None else str(select.offset),
        "VALUES": _values(select.values) if select.values else "",
    }
    return "\n".join(f"{keyword} {text}" for keyword, text in clauses.items() if text)


def _group(group: Group) -> str:
    return "{\n" + "".join(f"{_element(element)}\n" for element in group) + "}"


def _element(element: Element) -> str:
    match element:
        case Triple(subject, predicate, object_):
            return f"{subject} {_path(predicate)} {object_} ."
        case Filter(condition):
            return f"FILTER ({_expression(condition)})"
        case Bind():
            return f"BIND {_bind(element)}"
        case Values():
            return f"VALUES {_values(element)}"
        case Optional(group):
            return f"OPTIONAL {_group(group)}"
        case Minus(group):
            return f"MINUS {_group(group)}"
        case Union(branches):
            return " UNION ".join(map(_group, branches))
        case InGraph(name, triples):
            return f"GRAPH {name} {_group(triples)}"
        case Select():
            return f"{{ {write_query(element)} }}"


def _bind(bind: Bind) -> str:
    return f"({_expression(bind.expression)} AS {bind.variable})"


def _values(values: Values) -> str:
    rows = (" ".join("UNDEF" if t is None else str(t) for t in row) for row in values.rows)
    return f"({' '.join(map(str, values.variables))}) {{ {' '.join(f'({row})' for row in rows)} }}"


def _path(path: Term | PropertyPath) -> str:
    match path:
        case PropertyPath("|" | "/" as operator, operands):
            return f"({operator.join(map(_path, operands))})"
        case PropertyPath("!", (PropertyPath("|", excluded),) | excluded):
            # The members of a negated set may not have brackets of their own.
            return f"(!({'|'.join(_path(member).strip('()') for member in excluded)}))"
        case PropertyPath("^", (inverted,)):
            return f"(^{_path(inverted)})"
        case PropertyPath(modifier, (repeated,)):
            return f"({_path(repeated)}{modifier})"
    return str(path)


def _expression(expression: Expression) -> str:
    return " ".join(map(_part, expression))


def _part(part: Term | str | Call | Exists) -> str:
    match part:
        case Call(function, arguments):
            return f"{function}({', '.join(map(_expression, arguments))})"
        case Exists(group, negated):
            return f"{'NOT ' if negated else ''}EXISTS {_group(group)}"
    return str(part)
