"""SPARQL as a tree that can be analysed, rewritten and written out again.

Oxigraph runs SPARQL but does not expose its parse tree, and rdflib cannot write its own back
faithfully. So structure is parsed here; operator precedence and all evaluation stay Oxigraph's.
"""
