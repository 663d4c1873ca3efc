"""Semi-naive evaluation: applying a program to the facts until nothing new follows.

`typed(x, type)` and `edges(role, s, o)` hold the result. Equal individuals appear in them as one
representative, which `merged(x, representative)` names. Each round takes what is pending in
`new_members` and `new_edges`, and fills these again from what was really new.
"""

from collections.abc import Iterator

from pyoxigraph import Literal, NamedNode

from harness.owl.tbox import ANYTHING, Key, Role
from harness.rdf import datatypes
from harness.rdf.vocabulary import THING, TYPE
from harness.reference.database import Database, among
from harness.reference.horn.program import Program
from harness.reference.horn.types import IDENTITY, SAME, Types
from harness.reference.terms import SOMETHING, UNNAMED, add_terms, iris_of, parse_term, term_id

_TABLES = {
    "typed": "x type",
    "edges": "role s o",
    "merged": "x representative",
    "new_members": "concept x",
    "new_edges": "role s o",
    "universals": "concept role sup",
    "steps": "role s o",  # of transitive roles, what their closure did not give
    "closed": "role s o",
}
MEMBERS = "(SELECT concept, x FROM typed JOIN type_concepts USING (type))"


def _both_ways(edges: str) -> str:
    return f"(SELECT role, s, o FROM {edges} UNION ALL SELECT role + 1, o, s FROM {edges})"


EDGES = _both_ways("edges")


class Fixpoint:
    """The evaluation of a program on some facts. Making one replaces the tables of the last."""

    def __init__(self, database: Database, program: Program, facts: str = "facts") -> None:
        self.database = database
        self.program = program
        for name, columns in _TABLES.items():
            database.create(name, columns)
        terms = [nominal.term for nominal in program.nominals]
        ids = add_terms(database, terms, computed=False)
        self._nominals = dict(zip(program.nominals, ids, strict=True))
        self.types = Types(database, program, self._nominals)
        self._parents: dict[int, int] = {}  # a union-find forest
        self._has_identity = False
        self._transitive = self._transitive_roles()
        self._initialise(facts)

    def run(self) -> int | None:
        """Evaluate to the fixpoint. Stops at a term at which a conflict shows, and returns it."""
        are_pending = True
        while True:
            self.types.flush()
            equalities, edges, members = self._pending()
            if equalities:
                if (conflict := self._merge()) is not None:
                    return conflict
                members = True
            edges = edges and self._take_edges()
            retyped = members and self._take_members()
            if retyped and (conflict := self._impossible()) is not None:
                return conflict
            if edges or retyped:
                self._apply_rules(edges, retyped)
                are_pending = True
            elif are_pending and (self.program.at_most_ones or self.program.keys):
                # These rules look at everything, so they wait until the others have nothing to do.
                self._apply_equality_rules()
                are_pending = False
            else:
                return None

    def _representative(self, x: int) -> int:
        path = []
        while x in self._parents:
            path.append(x)
            x = self._parents[x]
        self._parents.update(dict.fromkeys(path, x))
        return x

    def _pending(self) -> tuple[bool, bool, bool]:
        """Whether there are any new equalities, edges and members."""
        ((equalities, edges, members),) = self.database.run(
            f"""SELECT count(*) FILTER (role = {self.types.role(SAME)} AND s <> o), count(*),
                (SELECT count(*) FROM new_members) FROM new_edges"""
        )
        return equalities > 0, edges > 0, members > 0

    def _initialise(self, facts: str) -> None:
        database, types, program = self.database, self.types, self.program
        rdf_type = term_id(database, NamedNode(TYPE))
        classes = iris_of(database, f"SELECT o FROM {facts} WHERE p = {rdf_type}")
        properties = iris_of(database, f"SELECT p FROM {facts} WHERE p <> {rdf_type}")
        numbers = [(id, types.concept(iri), 0) for iri, id in classes.items()]
        numbers += [(id, types.role(Role(iri)), 1) for iri, id in properties.items()]
        database.create("numbers", "id number is_role", numbers)
        data = program.tbox.signature.data_properties
        to_values = among("p", (id for iri, id in properties.items() if iri in data))
        thing, anything = types.concept(THING), types.concept(ANYTHING)
        members = [(thing, SOMETHING), (anything, SOMETHING)]
        for nominal, id in self._nominals.items():
            members += [(types.concept(nominal), id), (anything, id)]
            members += [(thing, id)] if isinstance(nominal.term, NamedNode) else []
        database.insert("new_members", members)
        database.run(
            f"""INSERT INTO new_edges SELECT number, s, o
            FROM {facts} JOIN numbers ON id = p AND is_role = 1;
            INSERT INTO new_members SELECT number, s
            FROM {facts} JOIN numbers ON id = o AND is_role = 0 WHERE p = {rdf_type}
            UNION ALL SELECT unnest([{thing}, {anything}]), s FROM (
                SELECT s FROM {facts}
                UNION SELECT o FROM {facts} WHERE p <> {rdf_type} AND NOT {to_values}
            ) UNION ALL SELECT DISTINCT {anything}, o FROM {facts} WHERE {to_values}"""
        )
        database.insert("new_members", list(self._datatype_members()))
        universals = [
            (types.concept(sub), types.role(role), types.concept(sup))
            for sub, rules in program.universals.items()
            for role, sup in rules
        ]
        database.insert("universals", universals)

    def _datatype_members(self) -> Iterator[tuple[int, int]]:
        tested = self.program.datatypes
        values = """terms WHERE id IN (SELECT x FROM new_members) AND text[1] = '"'"""
        for id, text in self.database.stream(f"SELECT id, text FROM {values}") if tested else ():
            literal = parse_term(text)
            assert isinstance(literal, Literal)
            value = datatypes.value_of(literal)
            for datatype in tested:
                if datatypes.contains(datatype.iri, value):
                    yield self.types.concept(datatype), id

    def _transitive_roles(self) -> list[int]:
        """One of each group of equivalent or inverse ones."""
        roles = self.program.roles
        transitive = (c.sup for c in self.program.chains if c.steps == (c.sup, c.sup))
        groups = {frozenset(e.iri for e in roles.above(r) & roles.below(r)): r for r in transitive}
        return [self.types.role(Role(role.iri)) for role in groups.values()]

    def _merge(self) -> int | None:
        """Make equal individuals one. Returns a value that would have to equal another."""
        database, known = self.database, len(self._parents)
        equalities = f"new_edges WHERE role = {self.types.role(SAME)}"
        for pair in database.run(f"SELECT DISTINCT s, o FROM {equalities} AND s <> o"):
            # Named individuals have the higher ids, so a representative is named if any member is.
            low, high = sorted(map(self._representative, pair))
            if low != high:
                self._parents[low] = high
        if known == len(self._parents):
            return None
        rows = [(x, self._representative(x)) for x in list(self._parents)]
        database.create("merged", "x representative", rows)
        gone = "IN (SELECT x FROM merged)"
        database.run(
            f"""INSERT INTO new_edges FROM edges WHERE s {gone} OR o {gone};
            DELETE FROM edges WHERE s {gone} OR o {gone};
            INSERT INTO new_members FROM {MEMBERS} WHERE x {gone};
            DELETE FROM typed WHERE x {gone}"""
        )
        value: int | None = database.value(
            f"SELECT id FROM terms WHERE id {gone} AND text[1] = '\"' ORDER BY text LIMIT 1"
        )
        return value

    def _take_edges(self) -> bool:
        """Put the new edges, with their superroles, into `edges` and `delta`."""
        edges = "new_edges"
        if self._parents:
            edges = """(SELECT role, coalesce(a.representative, s) AS s,
                coalesce(b.representative, o) AS o
                FROM new_edges LEFT JOIN merged a ON a.x = s LEFT JOIN merged b ON b.x = o)"""
        return bool(
            self.database.value(
                f"""CREATE OR REPLACE TABLE delta AS FROM (
                    SELECT DISTINCT sup & ~1 AS role, if(sup & 1, o, s) AS s, if(sup & 1, s, o) AS o
                    FROM {edges} JOIN supers USING (role) WHERE sup <> {self.types.role(SAME)}
                ) ANTI JOIN edges USING (role, s, o);
                TRUNCATE new_edges;
                INSERT INTO edges FROM delta"""
            )
        )

    def _take_members(self) -> bool:
        """Give a new type to whatever has new concepts, in `typed` and `changed`."""
        database = self.database
        members = "new_members"
        if self._parents:
            members = """(SELECT concept, coalesce(representative, x) AS x
                FROM new_members LEFT JOIN merged USING (x))"""
        kinds = database.run(
            f"""CREATE OR REPLACE TABLE gains AS
            SELECT x, coalesce(type, -1) AS old, string_agg(concept, ' ' ORDER BY concept) AS gained
            FROM (SELECT DISTINCT concept, x FROM {members}) LEFT JOIN typed USING (x)
            ANTI JOIN type_concepts USING (type, concept) GROUP BY x, old;
            TRUNCATE new_members;
            CREATE OR REPLACE TABLE kinds AS
            SELECT row_number() OVER () AS kind, * FROM (SELECT DISTINCT old, gained FROM gains);
            FROM kinds"""
        )
        if not kinds:
            return False
        retyped = [
            (kind, self.types.extended(None if old < 0 else old, map(int, gained.split())))
            for kind, old, gained in kinds
        ]
        database.create("retyped", "kind type", retyped)
        database.run(
            """CREATE OR REPLACE TABLE changed AS
            SELECT x, type FROM gains JOIN kinds USING (old, gained) JOIN retyped USING (kind);
            DELETE FROM typed WHERE x IN (SELECT x FROM changed);
            INSERT INTO typed FROM changed"""
        )
        if self._nominals:
            self._follow_nominals()
        self.types.flush()
        return True

    def _follow_nominals(self) -> None:
        """Trees that mention an individual depend on its type, so they grow with it."""
        ids = {nominal: self._representative(id) for nominal, id in self._nominals.items()}
        types = dict(self.database.run(f"FROM typed WHERE {among('x', ids.values())}"))
        if self.types.learn({nominal: types[id] for nominal, id in ids.items()}):
            used = self.database.column("SELECT DISTINCT type FROM typed")
            renewed = [(old, self.types.extended(old, ())) for old in used]
            self.database.create("renewed", "old type", renewed)
            self.database.run(
                """CREATE OR REPLACE TABLE changed AS
                SELECT x, renewed.type FROM typed JOIN renewed ON old = typed.type;
                CREATE OR REPLACE TABLE typed AS FROM changed"""
            )
            self._follow_nominals()

    def _impossible(self) -> int | None:
        if not self.types.impossible:
            return None
        types = among("type", self.types.impossible)
        x: int | None = self.database.value(
            f"SELECT x FROM typed LEFT JOIN terms ON id = x WHERE {types} ORDER BY text LIMIT 1"
        )
        return x

    def _apply_rules(self, has_edges: bool, has_types: bool) -> None:
        """The flags say whether `delta` and `changed` are of this round."""
        types, delta = self.types, _both_ways("delta")
        sources = [("changed", EDGES)] * has_types + [("typed", delta)] * has_edges
        neighbours = " UNION ALL ".join(
            f"SELECT type, role, o FROM {typed} JOIN {edges} ON s = x" for typed, edges in sources
        )
        statements = [
            f"""INSERT INTO new_members SELECT DISTINCT sup, o
            FROM (SELECT DISTINCT * FROM ({neighbours})) JOIN (
                SELECT DISTINCT type, role, sup FROM type_concepts JOIN universals USING (concept)
            ) USING (type, role)"""
        ]
        if has_types and types.has_links:
            statements.append(
                """INSERT INTO new_edges
                SELECT DISTINCT role, if(source = 0, x, source), if(target = 0, x, target)
                FROM changed JOIN type_links USING (type)"""
            )
        statements += [
            f"""INSERT INTO new_members SELECT {types.concept(loop)}, s
            FROM delta WHERE role = {types.role(Role(loop.iri))} AND s = o"""
            for loop in self.program.loops
            if has_edges
        ]
        if types.needs_identity and not self._has_identity:
            self._has_identity = True
            statements.append(
                f"""INSERT INTO new_edges SELECT {types.role(IDENTITY)}, x, x
                FROM {MEMBERS} WHERE concept = {types.concept(THING)}"""
            )
        if has_edges and types.has_chains:
            statements += [
                f"""INSERT INTO new_edges SELECT DISTINCT result, a.s, b.o
                FROM (FROM {first} JOIN chains ON role = "first") a
                JOIN {second} b ON b.role = a."second" AND b.s = a.o"""
                for first, second in ((delta, EDGES), (EDGES, delta))
            ]
        self.database.run(";".join(statements))
        for role in self._transitive if has_edges else ():
            self._close(role)

    def _close(self, role: int) -> None:
        """Extend paths by one stated step at a time; joining paths with paths would be cubic."""
        if self.database.value(
            f"INSERT INTO steps FROM delta ANTI JOIN closed USING (role, s, o) WHERE role = {role}"
        ):
            self.database.run(
                f"""DELETE FROM closed WHERE role = {role};
                INSERT INTO closed WITH RECURSIVE
                    step AS MATERIALIZED (SELECT s, o FROM steps WHERE role = {role}),
                    path AS (FROM step UNION SELECT a.s, b.o FROM path a JOIN step b ON a.o = b.s)
                SELECT {role}, s, o FROM path;
                INSERT INTO new_edges FROM closed WHERE role = {role}"""
            )

    def _apply_equality_rules(self) -> None:
        types, at_most_ones = self.types, self.program.at_most_ones
        same = types.role(SAME)
        if at_most_ones:
            rows = {
                (types.concept(m.sub), types.role(m.role), types.concept(m.filler))
                for m in at_most_ones
            }
            self.database.create("at_most_ones", "concept role filler", sorted(rows))
            neighbours = f"""JOIN {EDGES} e ON e.s = own.x AND e.role = rule.role
                JOIN {MEMBERS} other ON other.x = e.o AND other.concept = rule.filler"""
            self.database.run(
                f"""INSERT INTO new_edges
                SELECT {same}, o, max(o) OVER (PARTITION BY s, rule.rowid) AS highest
                FROM {MEMBERS} own JOIN at_most_ones rule USING (concept) {neighbours}
                QUALIFY o <> highest;
                INSERT INTO new_edges SELECT gained, s, o
                FROM typed own JOIN type_children rule USING (type) {neighbours}"""
            )
        for key in self.program.keys:
            self._apply_key(key)

    def _apply_key(self, key: Key) -> None:
        joins = " ".join(
            f"JOIN {EDGES} e{n} ON e{n}.s = x AND e{n}.role = {role} AND e{n}.o > {UNNAMED}"
            for n, role in enumerate(map(self.types.role, key.roles))
        )
        values = ", ".join(["true", *(f"e{n}.o" for n in range(len(key.roles)))])
        self.database.run(
            f"""INSERT INTO new_edges
            SELECT {self.types.role(SAME)}, x, max(x) OVER (PARTITION BY {values}) AS highest
            FROM {MEMBERS} {joins} WHERE concept = {self.types.concept(key.concept)}
                AND x > {UNNAMED}
            QUALIFY x <> highest"""
        )
