"""Hybrid queries: those that mix the ontology's atoms with GeoSPARQL.

`forms` recognises and rewrites them, `operators` computes their functions and joins, and
`tolerance` tells sure rows from borderline ones.
"""
