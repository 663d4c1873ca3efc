"""SPARQL beyond conjunctive queries, over the closure.

`evaluation` walks a query, with the operators of `solutions`, `paths`, `expressions` and
`modifiers`. `functions` computes an expression with `values`, `comparisons` and
`oxigraph_functions`. `lexical_forms` tells how the values that it gets may be written.
"""
