"""Hybrid queries: those that mix the ontology's atoms with GeoSPARQL.

`forms` recognises them and spells them out, `facts` loads the geometry, `functions` computes with
it, `joins` puts the spatial index to work, and `tolerance` tells sure rows from borderline ones.
"""
