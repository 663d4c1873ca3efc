"""Stratified SPARQL CONSTRUCT rules: read, check, order and evaluate."""
