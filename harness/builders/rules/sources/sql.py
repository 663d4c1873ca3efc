"""A query on PostgreSQL. A suite's parameters reach it as the server's own, never as text."""

import re
from collections.abc import Iterable

from harness.builders.rules.datatypes import plain_value
from harness.builders.rules.sources.declarations import Context, Source
from harness.support.errors import InputError, unknown_name
from harness.support.postgres import connect

# Quoted text and comments come first, so that a $ inside them is passed over.
_TOKEN = re.compile(
    r"""\b[eE]'(?:[^'\\]|\\.|'')*' | '[^']*' | "[^"]*" | --[^\n]* | /\*.*?\*/
    | (?P<quote>\$\w*\$).*?(?P=quote) | (?<![\w$])\$(?P<name>[A-Za-z_]\w*)""",
    re.VERBOSE | re.DOTALL,
)


def sql_rows(source: Source, context: Context) -> Iterable[object]:
    values = {
        name: [*map(plain_value, given)] if isinstance(given, tuple) else plain_value(given)
        for name, given in context.arguments.items()
    }

    def placeholder(token: re.Match[str]) -> str:
        if token["name"] and token["name"] not in values:
            raise unknown_name("parameter", token["name"], values)
        return f"%({token['name']})s" if token["name"] else token[0]

    statement = _TOKEN.sub(placeholder, source.settings["sql"].replace("%", "%%"))
    with connect(source.settings.get("database", context.database)) as connection:
        import psycopg  # connect has said how to get it

        connection.autocommit, connection.read_only = False, True
        try:
            # A prepared statement is a single one, so none can follow that ends the transaction.
            cursor = connection.execute(statement, values, prepare=True)
            names, rows = [column.name for column in cursor.description or ()], cursor.fetchall()
        except psycopg.Error as error:
            raise InputError(f"PostgreSQL says: {' '.join(str(error).split())}") from error
    for name in source.types:
        if names.count(name) != 1:
            raise InputError(f"the query needs one column {name}, and gives {', '.join(names)}")
    # Sorted, because the server's order may change from one build to the next.
    return [dict(zip(names, row, strict=True)) for row in sorted(rows, key=repr)]
