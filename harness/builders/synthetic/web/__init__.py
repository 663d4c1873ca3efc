"""Webs of random ontologies: profile → parse trees → names that a model satisfies → data."""
