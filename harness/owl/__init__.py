"""Ontologies: their files, axioms and profiles, and the TBox in normal form. Knows no data."""
