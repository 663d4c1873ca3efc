"""Builds from existing benchmarks: RDF files, and databases with an R2RML mapping."""
