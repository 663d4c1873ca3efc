"""When a row of one table of ids is also in another: numbers may be rounded, and labels differ.

A row's *shape* is the row with its blank nodes numbered by where each first stands. Rows of one
shape cannot be distinguished across two replies, so they are matched by their number.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from harness.reference.algebra.values import NEAR_ZERO, ROUNDING_TOLERANCE
from harness.reference.database import columns_of
from harness.reference.spatial.tolerance import TOLERANCE as METRIC_TOLERANCE


@dataclass(frozen=True)
class Matcher:
    """Writes the SQL that matches rows. Its tables have the columns c0, c1, …, and maybe others."""

    width: int
    terms: str  # SQL for the terms that the ids mean
    computed: tuple[int, ...]  # the columns whose numbers may be rounded
    measured: tuple[int, ...]  # those of them that hold metres
    has_blanks: bool  # whether any table may hold a blank node

    @property
    def is_blank(self) -> str:
        return f"least({columns_of(self.width)}) < 0"

    def without(self, rows: str, *others: str, wholly: bool = False) -> str:
        """The rows that none of the others has.

        Where the others have only some rows of a shape, the rest are picked arbitrarily, or with
        `wholly` left out.
        """
        ground = f"(FROM {rows} WHERE NOT {self.is_blank})" if self.has_blanks else rows
        for other in others:
            ground = self._ground_without(ground, other)
        if not self.has_blanks:
            return ground
        return f"(FROM {ground} UNION ALL {self._blank_without(rows, others, wholly)})"

    def joined(self, rows: str, others: str) -> str:
        """Each row `a` with each row `b` that it may be, for a FROM clause."""
        if self.has_blanks:
            rows, others = self._shaped(rows), self._shaped(others)
        return f"{self._measured(rows)} a JOIN {self._measured(others)} b ON {self._alike()}"

    def node_profiles(self, rows: str) -> str:
        """For each blank node, a hash of the positions that it has in the rows' shapes."""
        exact = [self._shape(n) for n in range(self.width) if n not in self.computed]
        return f"""SELECT sum(hash(shape, position)) FROM (
            SELECT hash({", ".join(["0", *exact])}) AS shape,
                unnest(range({self.width})) AS position, unnest([{columns_of(self.width)}]) AS node
            FROM {rows} r WHERE {self.is_blank}
        ) WHERE node < 0 GROUP BY node"""

    def _ground_without(self, rows: str, others: str) -> str:
        columns = columns_of(self.width)
        unequal = f"(FROM {rows} ANTI JOIN {others} USING ({columns}))"
        if not self.computed:
            return unequal
        near = f"""SELECT {columns_of(self.width, "a.")}
            FROM {self._measured(unequal)} a JOIN {self._measured(others)} b ON {self._alike()}"""
        return f"(FROM {unequal} ANTI JOIN ({near}) USING ({columns}))"

    def _blank_without(self, rows: str, others: Sequence[str], wholly: bool) -> str:
        columns, shape = columns_of(self.width), columns_of(self.width, "p.")

        def counted(*tables: str) -> str:
            united = " UNION ".join(
                f"SELECT {columns} FROM {t} WHERE {self.is_blank}" for t in tables
            )
            shapes = self._shaped(f"({united})")
            return self._measured(f"(SELECT *, count(*) AS n FROM {shapes} GROUP BY ALL)")

        partners = f"""SELECT {columns_of(self.width, "a.")}, coalesce(sum(b.n), 0) AS found
            FROM {counted(rows)} a LEFT JOIN {counted(*others)} b ON {self._alike()} GROUP BY ALL"""
        same = " AND ".join(f"{self._shape(n)} = p.c{n}" for n in range(self.width))
        nth = f"row_number() OVER (PARTITION BY {shape} ORDER BY {columns_of(self.width, 'r.')})"
        kept = "WHERE found = 0" if wholly else f"QUALIFY {nth} > found"
        return f"SELECT r.* FROM {rows} r JOIN ({partners}) p ON {same} {kept}"

    def _shape(self, n: int) -> str:
        firsts = " ".join(f"WHEN r.c{n} = r.c{m} THEN {-1 - m}" for m in range(n))
        return f"(CASE WHEN r.c{n} >= 0 THEN r.c{n} {firsts} ELSE {-1 - n} END)::INTEGER"

    def _shaped(self, rows: str) -> str:
        cells = ", ".join(f"{self._shape(n)} AS c{n}" for n in range(self.width))
        return f"(SELECT r.* REPLACE ({cells}) FROM {rows} r)"

    def _alike(self) -> str:
        # A window lets DuckDB sort instead of trying every pair.
        return " AND ".join(
            f"a.k{n} = b.k{n} AND b.m{n} BETWEEN a.low{n} AND a.high{n} "
            f"AND (a.c{n} = b.c{n} OR NOT (a.whole{n} AND b.whole{n}))"
            if n in self.computed
            else f"a.c{n} = b.c{n}"
            for n in range(self.width)
        )

    def _measured(self, rows: str) -> str:
        """Adds, to each computed column, a key that all numbers share and their window."""
        columns = joins = ""
        for n in self.computed:
            tolerance = METRIC_TOLERANCE if n in self.measured else ROUNDING_TOLERANCE
            finite = f"coalesce(isfinite(t{n}.magnitude), false)"
            columns += f""", if({finite}, 'number', c{n}::VARCHAR) AS k{n},
                if({finite}, t{n}.magnitude, 0) AS m{n},
                greatest({tolerance} * abs(m{n}), {NEAR_ZERO}) AS slack{n},
                m{n} - slack{n} AS low{n}, m{n} + slack{n} AS high{n},
                coalesce(t{n}.family = 'number' AND m{n} = floor(m{n}), false) AS whole{n}"""
            joins += f" LEFT JOIN {self.terms} t{n} ON t{n}.id = c{n}"
        return f"(SELECT r.* {columns} FROM {rows} r {joins})"
