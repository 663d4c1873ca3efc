"""The closure beyond OWL 2 QL: rules over the facts in DuckDB, and trees of implied individuals.

`program` compiles the TBox. `trees` says what follows from an individual's concepts alone, and
`types` puts that into tables. `fixpoint` applies them to the facts, and `closure` reads the result.
"""
