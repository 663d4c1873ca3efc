"""The reference: harness's own reasoner, which computes the expected answers and scores replies.

It shares no reasoning, join or query evaluation with an adapter or with the rules, so that no
fault can confirm itself. The exceptions are geometry, which all take from `harness.geo`, and
Oxigraph's functions on strings and dates. `engine.Reference` is the way in, and runs these steps:

1. Load. `abox` and `loading` put the files into a `database`, with integers for `terms`.
2. Close. `closure` gives what is entailed: by `ql` for OWL 2 QL, and by `horn` beyond it.
   `conflicts` says why a knowledge base is inconsistent.
3. Evaluate. `queries` parses a query. `conjunctive` joins its atoms over the closure, `algebra`
   does the rest of SPARQL, and `spatial` does GeoSPARQL.
4. Expect. `expected` says which rows a reply must have, and which it may have. `rdf_based` allows
   for what rule engines rightly do otherwise, by a second, `wide` closure.
5. Score. `scoring` compares a reply with that.

`explain` builds on `Reference`, to find why a row is an answer and why a system missed it.

Steps hand on tables, not rows: a `str` that stands for rows is SQL that may follow FROM, and a
query's variables are its columns c0, c1, ….
"""
